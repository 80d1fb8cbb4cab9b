import { type BaseMessage, RemoveMessage, SystemMessage } from '@langchain/core/messages';
import { tool } from '@langchain/core/tools';
import { MessagesAnnotation, START, StateGraph } from '@langchain/langgraph';
import { ToolNode, toolsCondition } from '@langchain/langgraph/prebuilt';
import { PostgresSaver } from '@langchain/langgraph-checkpoint-postgres';
import { ChatOpenAI } from '@langchain/openai';
import { z } from 'zod';
import { serve } from '../rig/contender.js';
import { confineFetch } from '../rig/loopback.js';
import { INSTRUCTIONS, MODEL, TOOLS, toolOutput, WINDOW } from '../rig/workload.js';

confineFetch();
const { DATABASE_URL = '', OPENAI_BASE_URL: baseURL, BENCH_BOUNDED } = process.env;

const schema = z.object({ sku: z.string() });
const tools = TOOLS.map((name) => tool(toolOutput, { name, description: `Looks up the ${name}.`, schema }));
// `streaming: true` would download a tokenizer. Streaming the graph's messages makes the model stream without one.
const model = new ChatOpenAI({ model: MODEL, configuration: { baseURL } }).bindTools(tools);

/** How many to delete from the state: down to the size that Perdure keeps, at the start of a turn. */
function surplus(messages: BaseMessage[]): number {
  if (!BENCH_BOUNDED || messages.length <= WINDOW.most) return 0;
  return messages.findIndex((message, index) => index >= messages.length - WINDOW.kept && message.type === 'human');
}

async function agent({ messages }: typeof MessagesAnnotation.State): Promise<typeof MessagesAnnotation.Update> {
  const cut = surplus(messages);
  const reply = await model.invoke([new SystemMessage(INSTRUCTIONS), ...messages.slice(cut)]);
  return { messages: [...messages.slice(0, cut).map(({ id = '' }) => new RemoveMessage({ id })), reply] };
}

const checkpointer = PostgresSaver.fromConnString(DATABASE_URL);
await checkpointer.setup();
const graph = new StateGraph(MessagesAnnotation)
  .addNode('agent', agent)
  .addNode('tools', new ToolNode(tools))
  .addEdge(START, 'agent')
  .addConditionalEdges('agent', toolsCondition)
  .addEdge('tools', 'agent')
  .compile({ checkpointer });

serve({
  call: {
    /** With `sync` each step is stored before the next begins, as it is for the others. */
    async turn(thread_id, content, onToken) {
      const options = { configurable: { thread_id }, durability: 'sync', streamMode: 'messages' } as const;
      let answer = '';
      for await (const [chunk] of await graph.stream({ messages: [{ role: 'user', content }] }, options)) {
        if (chunk.type !== 'ai' || !chunk.text) continue;
        onToken();
        answer += chunk.text;
      }
      return answer;
    },
  },
});

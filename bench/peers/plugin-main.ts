import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { AiSdkPlugin } from '@temporalio/ai-sdk';
import { Client, Connection } from '@temporalio/client';
import { DefaultLogger, type InjectedSinks, NativeConnection, Runtime, Worker } from '@temporalio/worker';
import type { ModelMessage } from 'ai';
import { Answers, hasNoTasks, serve } from '../rig/contender.js';
import { confineFetch } from '../rig/loopback.js';
import { range } from '../rig/sampling.js';
import { ANSWER_CHARS, INSTRUCTIONS, MODEL, prose, question, TOOLS, toolOutput } from '../rig/workload.js';
import { gatheringProvider } from './plugin-model.js';
import type { AnswerSinks, Conversation } from './plugin-workflow.js';

confineFetch();
const { TEMPORAL_ADDRESS: address, TEMPORAL_NAMESPACE: namespace, BENCH_BOUNDED } = process.env;
const taskQueue = 'plugin';
const answers = new Answers<string>();
const sinks: InjectedSinks<AnswerSinks> = {
  sender: { answer: { fn: ({ workflowId }, text) => answers.give(workflowId, text) } },
};

Runtime.install({ logger: new DefaultLogger('ERROR'), telemetryOptions: { logging: { filter: 'off' } } });
const worker = await Worker.create({
  plugins: [new AiSdkPlugin({ modelProvider: gatheringProvider(MODEL) })],
  connection: await NativeConnection.connect({ address }),
  namespace,
  taskQueue,
  sinks,
  activities: { lookUp: async () => toolOutput() },
  workflowsPath: fileURLToPath(new URL('plugin-workflow.ts', import.meta.url)),
  maxCachedWorkflows: 1500,
});
void worker.run();
const { workflow } = new Client({ connection: await Connection.connect({ address }), namespace });

function conversation(messages: ModelMessage[] = []): Conversation {
  return { model: MODEL, system: INSTRUCTIONS, tools: TOOLS, continues: Boolean(BENCH_BOUNDED), messages, inbox: [] };
}

/** A workflow that has outgrown a limit answers nothing, so a slow turn is asked after. */
async function failure(workflowId: string, signal: AbortSignal): Promise<never> {
  for (;;) {
    await sleep(2000, undefined, { signal });
    const { status, raw } = await workflow.getHandle(workflowId).describe();
    if (status.name !== 'RUNNING') throw new Error(`its workflow was ${status.name.toLowerCase()}`);
    if ((raw.pendingWorkflowTask?.attempt ?? 0) > 2) throw new Error('its workflow task kept failing');
  }
}

const started = new Set<string>();

serve({
  signal: {
    async turn(workflowId, text) {
      const answer = answers.next(workflowId);
      // Only the first message may start the workflow. Later, that would hide the loss of the conversation.
      if (started.has(workflowId)) await workflow.getHandle(workflowId).signal('message', text);
      else
        await workflow.signalWithStart('chat', {
          workflowId,
          taskQueue,
          args: [conversation()],
          signal: 'message',
          signalArgs: [text],
        });
      started.add(workflowId);
      const answered = new AbortController();
      return Promise.race([answer, failure(workflowId, answered.signal)]).finally(() => answered.abort());
    },
    isQuiet: async (workflowId) => hasNoTasks((await workflow.getHandle(workflowId).describe()).raw),
    async prefill(workflowId, turns) {
      const messages = range(turns).flatMap((): ModelMessage[] => [
        { role: 'user', content: question('plain') },
        { role: 'assistant', content: [{ type: 'text', text: prose(ANSWER_CHARS) }] },
      ]);
      await workflow.start('chat', { workflowId, taskQueue, args: [conversation(messages)] });
      started.add(workflowId);
    },
  },
});

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';
import { AgentCard, formatSSEEvent, Message, Task, TaskArtifactUpdateEvent, TaskStatusUpdateEvent } from '@a2a-js/sdk';
import {
  AgentEvent,
  DefaultRequestHandler,
  InMemoryTaskStore,
  JsonRpcTransportHandler,
  ServerCallContext,
} from '@a2a-js/sdk/server';

/** An agent on the A2A SDK's own server. A message's first word says what it does. */
export async function startA2aAgent({ streaming = true, endpoint = '' } = {}) {
  const contexts = new Map<string, string>();
  const status = (taskId, state, text?) =>
    AgentEvent.statusUpdate(
      TaskStatusUpdateEvent.fromJSON({
        taskId,
        contextId: contexts.get(taskId),
        status: {
          state: `TASK_STATE_${state}`,
          message: text && { messageId: text, role: 'ROLE_AGENT', parts: [{ text }] },
        },
      }),
    );
  const releases = new Map<string, () => void>();

  async function execute({ taskId, contextId, userMessage, task }, bus) {
    const words = userMessage.parts[0].content.value;
    agent.received.push({ words, taskId, contextId });
    contexts.set(taskId, contextId);
    const chunk = (part, append) =>
      bus.publish(
        AgentEvent.artifactUpdate(
          TaskArtifactUpdateEvent.fromJSON({ taskId, contextId, append, artifact: { artifactId: 'a', parts: [part] } }),
        ),
      );
    if (words === 'chat') {
      return bus.publish(
        AgentEvent.message(
          Message.fromJSON({ messageId: 'm', contextId, role: 'ROLE_AGENT', parts: [{ text: 'Hello.' }] }),
        ),
      );
    }
    bus.publish(
      AgentEvent.task(task ?? Task.fromJSON({ id: taskId, contextId, status: { state: 'TASK_STATE_SUBMITTED' } })),
    );
    bus.publish(status(taskId, 'WORKING', 'Looking'));
    if (words === 'fail') return bus.publish(status(taskId, 'FAILED', 'No seats.'));
    if (words === 'ask') return bus.publish(status(taskId, 'INPUT_REQUIRED', 'Which day?'));
    if (words.startsWith('hang')) await new Promise<void>((resolve) => releases.set(taskId, resolve));
    if (agent.cancelled.includes(taskId)) return;
    chunk({ text: 'Booked: ' }, false);
    chunk({ text: words }, true);
    chunk({ data: { seat: 12 } }, true);
    bus.publish(status(taskId, 'COMPLETED'));
  }

  async function cancelTask(taskId, bus) {
    agent.cancelled.push(taskId);
    bus.publish(status(taskId, 'CANCELED'));
    releases.get(taskId)?.();
  }

  const http = createServer(async (request, response) => {
    agent.headers.push(request.headers);
    response.setHeader('connection', 'close');
    if (agent.status) return response.writeHead(agent.status).end('No entry');
    if (request.method === 'GET') return response.end(JSON.stringify(card));
    const answer = await rpc.handle(await text(request), new ServerCallContext({ requestedVersion: '1.0' }));
    if (!(Symbol.asyncIterator in answer)) return response.end(JSON.stringify(answer));
    response.writeHead(200, { 'content-type': 'text/event-stream' });
    for await (const event of answer) response.write(formatSSEEvent(event));
    response.end();
  });
  await once(http.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(http.address() as AddressInfo).port}`;
  const card = {
    name: 'Travel',
    supportedInterfaces: [{ url: endpoint || url, protocolBinding: 'JSONRPC', protocolVersion: '1.0' }],
    capabilities: { streaming },
    skills: [
      { id: 'trains', name: 'Trains', description: 'Books trains.', examples: ['To Ghent'] },
      { id: 'air travel', name: 'Flights', description: 'Books flights.' },
    ],
  };
  const rpc = new JsonRpcTransportHandler(
    new DefaultRequestHandler(AgentCard.fromJSON(card), new InMemoryTaskStore(), { execute, cancelTask }),
  );
  const agent = {
    url,
    received: [],
    headers: [],
    cancelled: [] as string[],
    /** Answers every request with this status. */
    status: undefined as number | undefined,
    release: () => [...releases.values()].map((release) => release()),
    cutConnections: () => http.closeAllConnections(),
    close() {
      http.close();
      http.closeAllConnections();
    },
  };
  return agent;
}

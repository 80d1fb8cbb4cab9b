import { z } from 'zod';
import type { SessionDetails } from '../../client/operations/shapes.js';
import { type Agent, answersTo } from '../../schema/agent.js';
import type { Outcome } from '../../schema/events.js';
import { erasedSession, Refusal } from '../../schema/refusal.js';
import type { Caller } from '../env.js';
import { sendWithFiles } from '../inline-files.js';
import { decision, decisionOf, enclosuresOf, idOf, type RunInput, textOf, transcriptOf } from './input.js';
import { Thread, type UiEvent } from './thread.js';

/**
 * Takes what is new in a run's input into the log, and returns the id of the message that the run answers. A front end
 * sends the whole conversation each time, but once the session exists, only the log counts as its history.
 */
export async function submit({ client, transport }: Caller, input: RunInput, named?: Agent): Promise<string> {
  const agent = named?.name;
  const { threadId: session, messages, context, resume } = input;
  const last = messages.findLastIndex(({ role }) => role === 'user');
  const asked = messages[last];
  if (!asked) throw new Refusal('invalid', 'There is no message with the role "user" to answer.');
  const first = messages.slice(0, last).findLastIndex(({ role }) => role === 'assistant' || role === 'tool') + 1;

  const handle = client.session(session, { agent });
  const known = await handle.describe().catch((error) => {
    if (!(error instanceof Refusal && error.code === 'not_found')) throw error;
  });
  if (named && known?.agent && !answersTo(named, known.agent)) {
    const problem = `Thread "${session}" is with the agent "${known.agent}"`;
    throw new Refusal('conflict', `${problem}. Ask that one, or start anew.`);
  }
  if (!known && first > 0) await handle.import(transcriptOf(messages.slice(0, first)));
  for (const entry of resume) {
    await handle.decide({ ...decisionOf(entry), call: entry.interruptId });
  }
  for (const chat of messages.slice(first).filter(({ role }) => role === 'user')) {
    const id = idOf(chat);
    if (known && (await transport.arrival(session, id))) continue;
    const message = { id, agent, text: textOf(chat), metadata: { context } };
    await sendWithFiles({ transport }, session, message, enclosuresOf(chat));
  }
  return idOf(asked);
}

/** The events of a run, which lasts until `message` is settled or a call waits for approval. */
export async function* run(caller: Caller, input: RunInput, message: string): AsyncGenerator<UiEvent> {
  const ids = { threadId: input.threadId, runId: input.runId };
  yield { type: 'RUN_STARTED', ...ids };
  const thread = new Thread([...input.messages], message);
  let ending: UiEvent;
  try {
    ending = yield* follow(caller, input.threadId, message, thread);
  } catch (error) {
    ending = { type: 'RUN_ERROR', message: caller.explain(error) };
  }
  yield* thread.close();
  yield ending.type === 'RUN_FINISHED' ? { ...ending, ...ids } : ending;
}

async function* follow(
  { client, transport, signal }: Caller,
  session: string,
  message: string,
  thread: Thread,
): AsyncGenerator<UiEvent, UiEvent> {
  const [arrival = 1, { seq: present }] = await Promise.all([
    transport.arrival(session, message),
    client.session(session).describe(),
  ]);
  let isDelivered = false;
  for await (const item of transport.stream(session, { after: arrival - 1, signal })) {
    if (isDelivered) yield* thread.take(item);
    if (!('seq' in item)) continue;
    const { seq, type, data } = item;
    if (type === 'message.delivered' && data.id === message) isDelivered = true;
    if (type === 'message.imported' && data.id === message) return { type: 'RUN_FINISHED' };
    if (type === 'message.settled' && data.id === message) return endingOf(data);
    if (seq === present || (seq > present && type === 'approval.requested')) {
      const { approvals } = await client.session(session).describe();
      if (approvals.length > 0) return pausedFor(approvals);
    }
  }
  throw signal.reason ?? erasedSession(session);
}

function endingOf({ status, error, output }: Outcome): UiEvent {
  if (error) return { type: 'RUN_ERROR', ...error };
  if (status === 'answered') return { type: 'RUN_FINISHED', result: output ?? undefined };
  return { type: 'RUN_FINISHED', outcome: { type: 'cancelled' } };
}

function pausedFor(approvals: SessionDetails['approvals']): UiEvent {
  const interrupts = approvals.map(({ call, name, input, deadline, session }) => ({
    id: call,
    reason: 'tool_call',
    message: `Allow ${name}?`,
    // A sub-agent's call is not among the thread's messages.
    toolCallId: session ? undefined : call,
    responseSchema: z.toJSONSchema(decision),
    expiresAt: deadline,
    metadata: { name, input, session },
  }));
  return { type: 'RUN_FINISHED', outcome: { type: 'interrupt', interrupts } };
}

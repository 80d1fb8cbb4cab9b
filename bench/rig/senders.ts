import { randomUUID } from 'node:crypto';
import type { Client as TemporalClient } from '@temporalio/client';
import type { Client, Outcome } from '../../client/index.js';
import { TASK_QUEUE, WORKFLOW_ID_PREFIX, WORKFLOW_TYPE } from '../../schema/constants.js';
import { Answers, type Contender, hasNoTasks } from './contender.js';

export interface Connections {
  client: Client;
  temporal: TemporalClient;
}

export function workflowOf(session: string): string {
  return WORKFLOW_ID_PREFIX + session;
}

export async function signal({ temporal }: Connections, session: string, name: string, payload: object): Promise<void> {
  const target = { workflowId: workflowOf(session), taskQueue: TASK_QUEUE };
  await temporal.workflow.signalWithStart(WORKFLOW_TYPE, { ...target, signal: name, signalArgs: [payload] });
}

/** Sends with `ask`, which returns once it has read the outcome from Postgres. */
export function byClient(connections: Connections): Contender {
  return {
    turn: async (session, text) => textOf(await connections.client.session(session).ask(text)),
    isQuiet: (session) => isQuiet(connections, session),
  };
}

/** Sends a raw signal, and reads tokens and the outcome from Postgres, on a stream that stays open between turns. */
export function bySignal(connections: Connections): Contender {
  const outcomes = new Answers<Outcome>();
  const tokenListeners = new Map<string, () => void>();
  const follow = async (session: string): Promise<void> => {
    for await (const { type, data } of connections.client.session(session).stream()) {
      if (type === 'delta') tokenListeners.get(session)?.();
      if (type === 'message.settled') outcomes.give(session, data);
    }
  };
  return {
    async turn(session, text, onToken) {
      if (!tokenListeners.has(session)) void follow(session);
      tokenListeners.set(session, onToken);
      const outcome = outcomes.next(session);
      await signal(connections, session, 'message', { id: randomUUID(), text });
      return textOf(await outcome);
    },
    isQuiet: (session) => isQuiet(connections, session),
  };
}

export async function isQuiet({ temporal }: Connections, session: string): Promise<boolean> {
  return hasNoTasks((await temporal.workflow.getHandle(workflowOf(session)).describe()).raw);
}

export function textOf({ status, text, error }: Outcome): string {
  if (status !== 'answered') throw new Error(`A message ended as ${status}: ${error?.message}`);
  return text;
}

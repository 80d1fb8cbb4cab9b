import { z } from 'zod';
import { combine, FEATURES } from '../../features/index.js';
import { defineOperation, type Operation, type Route } from '../../features/operation.js';
import type { OperationsOf, Signal } from '../../features/signal.js';
import { fieldsOf } from '../../schema/json.js';
import { type CORE_SIGNALS, SIGNALS } from '../../session/signals.js';
import { wake } from '../../session/wake.js';
import { HISTORY_OPERATIONS } from './history.js';
import { MESSAGE_OPERATIONS } from './messages.js';
import { RETRY_OPERATIONS } from './retries.js';
import { SESSION_OPERATIONS } from './sessions.js';

const CORE_OPERATIONS = { ...SESSION_OPERATIONS, ...MESSAGE_OPERATIONS, ...HISTORY_OPERATIONS, ...RETRY_OPERATIONS };

export type CoreOperations = typeof CORE_OPERATIONS & OperationsOf<typeof CORE_SIGNALS>;

/** Everything that a client can do, by route. */
export const OPERATIONS: Record<Route, Operation> = combine<Operation>([
  CORE_OPERATIONS,
  ...Object.entries(SIGNALS).map(([name, signal]) => signal.route && { [signal.route]: operationOf(name, signal) }),
  ...FEATURES.map(({ operations }) => operations),
]);

/** A client performs a signal itself and then wakes the workflow, so that its caller learns at once what is refused. */
function operationOf(name: string, signal: Signal): Operation {
  const { description, summary = description.replace(/:.*/, ''), payload, creates, overHttp } = signal;
  const isSigned = payload instanceof z.ZodObject && 'by' in payload.shape;
  return defineOperation({
    name,
    subject: name,
    summary: creates ? `${summary}. A new session is created for \`agent\`` : summary,
    right: creates ? 'create' : 'write',
    query: creates ? z.object({ agent: z.string().optional() }) : undefined,
    body: payload,
    trustedBody: payload,
    ...overHttp,
    status: 202,
    returns: z.object({}),
    async run(context, { body }) {
      const { app, journal, caller } = context;
      const after = journal.state.seq;
      if (app) signal.check?.(app, journal.state, body);
      await signal.perform(journal, isSigned && caller.name ? { ...fieldsOf(body), by: caller.name } : body);
      context.wake((temporal) => wake(temporal, journal.session, { after }));
      return {};
    },
  });
}

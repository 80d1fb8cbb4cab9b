import type { KyselyPlugin } from 'kysely';
import { WRITE } from '../../features/tool-journal.js';
import { milliseconds } from '../../schema/duration.js';
import type { SessionState } from '../../schema/state.js';
import { previewOf } from '../../schema/text.js';
import { HELD, type Tool, type ToolContext } from '../../schema/tool.js';
import { write } from '../../session/journal.js';
import { openCall } from '../../session/moves/turn.js';
import { allowIdling, type Database } from '../../store/database.js';
import type { Work } from '../../store/journal.js';
import { NOTICE_TEXT } from '../../store/notices.js';
import { bounded, LONGEST_TIMER_MS } from '../../timing/deadline.js';
import type { Attempt } from '../attempt.js';
import { consult } from '../models.js';
import { waitOutOutage } from '../outages/patience.js';
import { isBuiltIn } from './catalogue.js';
import { type Cleared, recordResult, resultOf } from './result.js';

const DEFAULT_TIMEOUT = '5m';

export async function runPlain(attempt: Attempt, cleared: Cleared): Promise<void> {
  const result = await resultOf(attempt, cleared, 'ok', await invoke(attempt, cleared));
  await attempt.commit((journal) => recordResult(journal, cleared, result));
}

class Superseded extends Error {}

/**
 * The tool's writes and its result commit together. If the call has been answered meanwhile, both are rolled back.
 * `begin` logs the start once a connection is free, so that waiting for one uses up none of the call's starts. It
 * comes before the transaction, since calls that each hold a connection and need another can exhaust a pooler.
 */
export async function runTransactional(
  attempt: Attempt,
  cleared: Cleared,
  begin: () => Promise<boolean>,
): Promise<void> {
  const { db, toolDb, toolSlots } = attempt.runtime;
  const [pool, inSlot] = isBuiltIn(cleared.tool) ? [db, toolSlots.builtIn] : [toolDb, toolSlots.app];
  const run = async (tx: Database): Promise<SessionState> => {
    await allowIdling(tx, timeoutOf(cleared.tool));
    const gate = new Gate();
    const output = await invoke(attempt, cleared, tx.withPlugin(gate)).finally(() => gate.close());
    const result = output === HELD ? undefined : await resultOf(attempt, cleared, 'ok', output);
    return write(tx, attempt.session, async (journal) => {
      if (!openCall(journal, cleared.call.id)) throw new Superseded();
      if (result) await recordResult(journal, cleared, result);
      return journal.state;
    });
  };
  try {
    attempt.state = await inSlot(async () => {
      if (!(await begin())) throw new Superseded();
      return pool.transaction().execute(run);
    });
  } catch (error) {
    if (!(error instanceof Superseded)) throw error;
    await attempt.read();
  }
}

/** A tool that outlives its timeout would otherwise go on writing, on a connection that has left the transaction. */
class Gate implements KyselyPlugin {
  private isOpen = true;

  close(): void {
    this.isOpen = false;
  }

  transformQuery: KyselyPlugin['transformQuery'] = ({ node }) => {
    if (!this.isOpen) throw new Error('This call is over, and its transaction with it.');
    return node;
  };

  transformResult: KyselyPlugin['transformResult'] = async ({ result }) => result;
}

const timeoutOf = (tool: Tool): number => Math.min(LONGEST_TIMER_MS, milliseconds(tool.timeout ?? DEFAULT_TIMEOUT));

function invoke(attempt: Attempt, { call, tool, input }: Cleared, tx?: Database): Promise<unknown> {
  const { runtime, session } = attempt;
  const timeoutAt = Date.now() + timeoutOf(tool);
  const contextWith = (signal: AbortSignal): ToolContext => ({
    ...attempt.context,
    ...(tx && { tx, [WRITE]: <T>(work: Work<T>) => write(tx, session, work) }),
    call: call.id,
    idempotencyKey: call.id,
    approval: call.approval,
    signal,
    progress: (text) =>
      void runtime.broadcaster.send(session, [
        { type: 'progress', data: { call: call.id, text: previewOf(text, NOTICE_TEXT) } },
      ]),
    generate: (request) =>
      waitOutOutage(() => consult(attempt, tool.name, request, signal), {
        agent: attempt.agent,
        limit: timeoutAt - Date.now(),
        signal,
      }),
  });
  return runtime.observer.tool({ ...attempt.context, call: call.id, tool: tool.name }, () =>
    bounded(attempt.signal, (signal) => tool.run(input, contextWith(signal)), timeoutOf(tool)),
  );
}

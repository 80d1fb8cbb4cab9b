import { rootOf } from '../../../schema/state.js';
import { dataOf, type Evidence, type Violation } from '../evidence.js';

const DELEGATIONS = ['helper', 'spawn_agent'];
/** No tool of the campaign throws, so these are the only errors that a result may report. */
const EXPECTED_ERROR = /^This call was cut off each time|^Sub-agent \S+ did not finish \((interrupted|withdrawn)\)/;

/** What tools really did, to the world and to the ledger, against what the log says of each call. */
export function* checkEffects(evidence: Evidence): Generator<Violation> {
  const calls = callsOf(evidence);
  for (const call of calls) yield* checkCall(call);
  const known = new Set(calls.map(({ id }) => id));
  for (const id of [...evidence.effects.map(({ key }) => key), ...evidence.ledger.map(({ call }) => call)]) {
    if (!known.has(id)) yield ['effect unlogged', `${id} is in no log`];
  }
}

export function callsOf({ logs, effects, ledger, senders }: Evidence) {
  return [...logs].flatMap(([session, log]) => {
    const { decisions } = senders.find(({ id }) => id === rootOf(session));
    const events = (type, id: string) => dataOf(log, type).filter(({ call }) => call === id);
    return dataOf(log, 'model.replied')
      .flatMap(({ calls }) => calls)
      .map(({ id, name }) => ({
        id,
        name,
        session,
        starts: events('tool.started', id).length,
        result: events('tool.finished', id)[0],
        children: events('child.started', id).length,
        decision: events('approval.decided', id)[0],
        approved: decisions.get(id),
        runs: effects.filter(({ key }) => key === id).length,
        rows: ledger.filter(({ call }) => call === id).length,
      }));
  });
}

function* checkCall(call: ReturnType<typeof callsOf>[number]): Generator<Violation> {
  const { id, name, session, starts, result, children, decision, approved, runs, rows } = call;
  const status = result?.status ?? 'open';
  const it = `${session}: ${name} ${id} is ${status} after ${starts} starts, ${runs} runs, ${rows} rows, ${children} children`;

  if (runs > starts) yield ['effect unlogged', it];
  if (['send', 'pay'].includes(name) && runs > 1) yield ['once effect repeated', it];
  if (name === 'book' && rows !== Number(status === 'ok')) yield ['transactional effect not exactly once', it];
  if (DELEGATIONS.includes(name)) {
    if (children > 1 || (status === 'ok' && children === 0)) yield ['transactional effect not exactly once', it];
  } else if (status === 'ok' && runs === 0) yield ['wrong result', it];
  if (['refused', 'skipped'].includes(status) && runs > 0) yield ['wrong result', it];
  if (status === 'timeout' || (status === 'error' && !EXPECTED_ERROR.test(result.text))) {
    yield ['wrong result', `${it}: ${result.text}`];
  }
  if (name === 'pay' && runs > 0 && !(approved && decision?.approve)) yield ['ran unapproved', it];
  if (decision?.by && decision.approve !== approved) yield ['decision differs', it];
}

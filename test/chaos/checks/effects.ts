import { isDeepStrictEqual } from 'node:util';
import { rootOf } from '../../../schema/state.js';
import { APPROVED_TOOLS, DELEGATIONS, ONCE_TOOLS } from '../cast.js';
import { type Check, dataOf, type Evidence, eventsOf, indexBy, timeOf } from '../evidence.js';

/** No tool of the campaign throws, so these are the only errors that a result may report. */
const EXPECTED_ERROR = /^This call was cut off each time|^Sub-agent \S+ did not finish \((interrupted|withdrawn)\)/;
/** No worker may give up on a tool that it lacks sooner than this, or while one that has it runs. */
const LEAST_WAIT_FOR_TOOL_MS = 15_000;

export type Call = ReturnType<typeof callsOf>[number];

/** Each call that a model made, with all that any record says of it. */
export function callsOf({ logs, effects, ledger, accounts }: Evidence) {
  const runsOf = indexBy(effects, ({ key }) => key);
  const rowsOf = indexBy(ledger, ({ call }) => call);
  return [...logs].flatMap(([session, log]) => {
    const account = accounts.find(({ id }) => id === rootOf(session));
    const about = indexBy(log, ({ data }) => data.call);
    return eventsOf(log, 'model.replied').flatMap((reply) =>
      reply.data.calls.map(({ id, name }) => {
        const [finish] = eventsOf(about(id), 'tool.finished');
        return {
          ...{ id, name, session, reply, finish },
          status: finish?.data.status ?? 'open',
          text: finish?.data.text,
          starts: eventsOf(about(id), 'tool.started'),
          children: dataOf(about(id), 'child.started'),
          decision: dataOf(about(id), 'approval.decided').at(-1),
          answer: account?.decisions.get(id),
          runs: runsOf(id),
          rows: rowsOf(id),
        };
      }),
    );
  });
}

/** A check that every call must pass. A string from `isBroken` is added to the report. */
const ofEachCall = (isBroken: (call: Call, evidence: Evidence) => unknown): Check =>
  function* (evidence) {
    for (const call of callsOf(evidence)) {
      const found = isBroken(call, evidence);
      if (!found) continue;
      const { session, name, id, status, starts, runs, rows, children } = call;
      const counts = `${starts.length} starts, ${runs.length} runs, ${rows.length} rows, ${children.length} children`;
      yield `${session}: ${name} ${id} is ${status} after ${counts}${typeof found === 'string' ? `: ${found}` : ''}`;
    }
  };

const isUnknownTool = ({ text }: Call) => /Unknown tool/.test(text);

/** What tools really did, to the world and to the ledger, against what the log says of each call. */
export const EFFECT_CHECKS: Record<string, Check> = {
  *'effect unlogged'(evidence) {
    yield* ofEachCall(({ runs, starts }) => runs.length > starts.length)(evidence);
    const known = new Set(callsOf(evidence).map(({ id }) => id));
    for (const id of [...evidence.effects.map(({ key }) => key), ...evidence.ledger.map(({ call }) => call)]) {
      if (!known.has(id)) yield `${id} is in no log`;
    }
  },

  'once effect repeated': ofEachCall(({ name, runs }) => ONCE_TOOLS.includes(name) && runs.length > 1),

  'transactional effect not exactly once': ofEachCall(({ name, status, rows, children }) => {
    if (name === 'book') return rows.length !== Number(status === 'ok');
    return DELEGATIONS.includes(name) && (children.length > 1 || (status === 'ok' && children.length === 0));
  }),

  'wrong result': ofEachCall((call) => {
    const { status, text, runs, decision } = call;
    if (['refused', 'skipped'].includes(status) && runs.length > 0) return true;
    if (isUnknownTool(call)) return false;
    const isUnexpected = { timeout: true, error: !EXPECTED_ERROR.test(text), refused: decision?.approve !== false };
    return isUnexpected[status] && text;
  }),

  'result not what the tool returned': ofEachCall(({ id, name, status, text, runs, rows, children }, { logs }) => {
    if (status !== 'ok' || name === 'spawn_agent') return false;
    const answers = children.flatMap(({ session }) => dataOf(logs.get(session) ?? [], 'message.settled'));
    const sources = { book: rows, helper: answers.filter((answer) => answer.id === id) };
    return !(sources[name] ?? runs).some((source) => source.text === text) && `"${text}"`;
  }),

  'repeatable call without its result': ofEachCall(
    ({ name, status }) => !ONCE_TOOLS.includes(name) && ['unknown', 'open'].includes(status),
  ),

  'unknown on a live worker': ofEachCall(({ name, status, starts, finish, runs: [run] }, { workers }) => {
    if (!ONCE_TOOLS.includes(name) || status !== 'unknown') return false;
    if (starts.length === 0) return true;
    // A call that never reached the world has not said which worker had it.
    const suspects = workers.filter(({ pid }) => !run || pid === run.pid);
    const wasKilled = suspects.some(({ killedAt, to }) => to >= timeOf(starts[0]) && killedAt <= timeOf(finish));
    return !wasKilled && `${run ? `process ${run.pid}` : 'no worker'} had it from ${starts[0].at} to ${finish.at}`;
  }),

  'ran unapproved': ofEachCall(
    ({ name, runs, answer, decision }) =>
      APPROVED_TOOLS.includes(name) && runs.length > 0 && !(answer?.approve && decision?.approve),
  ),

  'ran with other arguments than approved': ofEachCall(({ runs, answer }) => {
    const other = answer && runs.find(({ input }) => !isDeepStrictEqual(input, answer.input));
    return other && `${JSON.stringify(answer.input)} was shown, and ${JSON.stringify(other.input)} ran`;
  }),

  'decision differs': ofEachCall(({ decision, answer }) => decision?.by && decision.approve !== answer?.approve),

  // The model calls only the tools that it is offered.
  'refused by a worker without the tool': ofEachCall((call, { workers }) => {
    if (!isUnknownTool(call)) return false;
    const at = timeOf(call.finish);
    const couldHaveRun = workers.some(({ version, from, to }) => version === 2 && from < at && at < to);
    return couldHaveRun || at - timeOf(call.reply) < LEAST_WAIT_FOR_TOOL_MS;
  }),
};

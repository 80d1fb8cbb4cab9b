import { afterAll, beforeAll, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { Refusal } from 'perdure/client';
import { isBusy } from '../../schema/state.js';
import { readState } from '../../session/stored-state.js';
import { loggedSessions } from '../../store/events.js';
import { LEDGER } from '../support/effects-app.js';
import { useHarness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { call, obedient } from '../support/script.js';
import { until } from '../support/wait.js';
import { spawnWorker } from '../support/worker-process.js';
import { startWorld } from '../support/world.js';

const SEED = Number(process.env.SEED ?? 20_261);
const APP = new URL('../support/effects-app.ts', import.meta.url);

const h = useHarness();
let world;
let workers = [];
beforeAll(async () => {
  world = await startWorld();
  await LEDGER.execute(h.db);
  workers = await Promise.all([1, 2].map(() => spawnWorker(APP, { ...h.env, ...world.env })));
});
afterAll(async () => {
  await Promise.all(workers.map((worker) => worker.kill()));
  world.close();
});

/** What a message makes the model do, beyond what `obedient` does. */
const QUIRKS = {
  silent: { text: '' },
  thoughtful: { text: '', reasoning: 'Only thoughts.' },
  garbled: {
    text: '\0\ud83d',
    calls: [
      { name: 'no such tool', arguments: '{"a":' },
      { name: 'lookup', input: {} },
    ],
  },
  wordy: { text: 'word '.repeat(1200), reasoning: 'At length.' },
  doomed: { error: { status: 401, message: 'Bad key' } },
};
function script(seen) {
  if (seen.model === 'summariser') return `Summary: ${seen.lastUser.slice(0, 3000)}`;
  const [word] = seen.last.text.split(' ');
  if (word === 'fickle' && seen.protocol !== 'chat') return { error: { status: 402, message: 'No credit' } };
  return QUIRKS[word] ?? obedient(seen);
}

const text = fc.constantFrom(
  'hello',
  'long '.repeat(500),
  'huge '.repeat(8000),
  'fickle',
  ...Object.keys(QUIRKS),
  'call send lookup book',
  'call pay send',
  call('helper', { task: 'call pay lookup' }),
  call('helper', { task: 'call book' }),
  call('spawn_agent', { task: 'call send', agent: 'helper' }),
  call('spawn_agent', { task: call('helper', { task: 'call pay' }), inherit: true }),
);
const mode = fc.constantFrom('next', 'next', 'next', 'followup', 'steer', 'interrupt', 'background');
const move = fc.oneof(
  {
    weight: 12,
    arbitrary: fc.record({
      kind: fc.constantFrom('signal', 'send'),
      text,
      mode,
      from: fc.constantFrom(undefined, undefined, undefined, 'service'),
      pin: fc.boolean(),
    }),
  },
  {
    weight: 6,
    arbitrary: fc.record({
      kind: fc.constantFrom('hard', 'gentle', 'approve', 'approve', 'refuse', 'withdraw', 'compact', 'terminate'),
    }),
  },
  { weight: 1, arbitrary: fc.record({ kind: fc.constantFrom('clear', 'close', 'fork', 'branch') }) },
);
/** After each move, the test lets this many events pass, so that the next one lands at another point of a turn. */
const play = fc.array(fc.tuple(move, fc.nat(14)), { minLength: 14, maxLength: 14 });

async function decideAll(session, approve) {
  for (const { call } of (await session.describe()).approvals)
    await session.decide({ call, approve }).catch(unlessRefused);
}
function unlessRefused(error) {
  if (!(error instanceof Refusal)) throw error;
}

async function make({ kind, ...message }, session) {
  const moves = {
    signal: () => h.signal(session, 'message', message),
    send: () => session.send(message),
    hard: () => h.signal(session, 'interrupt'),
    gentle: () => session.interrupt({ mode: 'gentle' }),
    approve: () => decideAll(session, true),
    refuse: () => decideAll(session, false),
    withdraw: () => session.withdraw({ all: true }),
    compact: () => session.compact(),
    clear: () => session.clear(),
    close: () => h.signal(session, 'close'),
    terminate: () =>
      h
        .workflow(session)
        .terminate()
        .catch(() => {})
        .then(() => h.signal(session, 'wake')),
  };
  if (kind === 'fork' || kind === 'branch') return session.fork({ history: kind === 'fork' ? 'summary' : 'exact' });
  await moves[kind]();
  return session;
}

async function run(moves, onMove) {
  let session = h.session();
  await session.ask('begin');
  for (const [move, events] of moves) {
    const { seq } = await session.describe();
    session = await make(move, session);
    onMove();
    await until(async () => {
      const now = await session.describe();
      return now.seq >= seq + events || !['thinking', 'executing'].includes(now.state);
    }, 60_000);
  }
  return session;
}

test('whatever is sent, stopped, steered or killed, and whenever, the guarantees hold and the next message is answered', async () => {
  h.model.script = script;
  const plays = fc.sample(play, { seed: SEED, numRuns: 16 });
  const [killAt] = fc.sample(fc.integer({ min: 60, max: 160 }), { seed: SEED, numRuns: 1 });
  let made = 0;
  const lastSessions = await Promise.all(
    plays.map((moves) => run(moves, () => ++made === killAt && workers[0].kill())),
  );

  const all = async () => {
    const ids = [];
    for await (const id of loggedSessions(h.db)) ids.push(id);
    return ids;
  };
  const comeToRest = () =>
    until(async () => {
      let isQuiet = true;
      for (const id of await all()) {
        const state = await readState(h.db, id);
        if (!isBusy(state) && (!state.context.compaction || state.closed)) continue;
        isQuiet = false;
        await decideAll(h.client.session(id), true);
      }
      return isQuiet;
    }, 90_000);
  await comeToRest();
  for (const outcome of await Promise.all(lastSessions.map((session) => session.ask('at last')))) {
    expect(outcome).toMatchObject({ status: 'answered' });
  }
  await comeToRest();

  const ids = await all();
  expect((await Promise.all(ids.map((id) => brokenGuarantees(h.db, id)))).flat()).toEqual([]);
  const onceKeys = world.effects.filter(({ tool }) => tool === 'send' || tool === 'pay').map(({ key }) => key);
  expect(onceKeys).toEqual([...new Set(onceKeys)]);

  const types = new Set((await Promise.all(ids.map((id) => h.log({ id })))).flat().map(({ type }) => type));
  expect([...types]).toEqual(
    expect.arrayContaining(['context.compacted', 'child.replied', 'approval.decided', 'model.failed']),
  );
}, 240_000);

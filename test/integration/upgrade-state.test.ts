import { afterAll, afterEach, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { MODEL, useHarness } from '../support/harness.js';
import { until } from '../support/wait.js';

const app = defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL, instructions: 'Help.' })] });
const h = useHarness(app);

async function stateOf({ id }) {
  const { rows } = await sql`select state from perdure.sessions where id = ${id}`.execute(h.db);
  return rows[0].state;
}

function store({ id }, state) {
  return sql`update perdure.sessions set state = ${JSON.stringify(state)} where id = ${id}`.execute(h.db);
}

/** A session with no workflow, so that only the test touches it. */
async function imported() {
  const session = h.session();
  await session.import({ messages: [{ id: 'first', role: 'user', text: 'Hello.' }] });
  return session;
}

/** A session whose last append was the worker's, which therefore remembers its state. */
async function answered() {
  const session = h.session();
  await h.signal(session, 'message', { id: 'first', text: 'one' });
  await h.settled(session, 'first');
  await until(async () => (await h.workflow(session).query('status')).state === 'idle');
  return session;
}

const WORKERS = [
  ['a worker that remembers the session', async () => {}],
  ['a new worker', () => h.deploy(app)],
];

describe('a state that an older release stored', () => {
  /** The older fold got the metadata wrong. */
  const older = (state) => ({ ...state, version: state.version - 1, metadata: { folded: 'wrongly' } });

  test('is folded again by a read', async () => {
    const session = await imported();
    const [state, details] = [await stateOf(session), await session.describe()];
    await store(session, older(state));

    expect(await session.describe()).toEqual(details);
    expect(await stateOf(session)).toEqual(state);
  });

  test('is folded again by a write, and so are the ids that were used', async () => {
    const session = await imported();
    const state = await stateOf(session);
    await store(session, older(state));
    await sql`delete from perdure.messages where session_id = ${session.id}`.execute(h.db);

    const messages = [
      { id: 'first', role: 'user', text: 'Hello.' },
      { id: 'second', role: 'assistant', text: 'Hi.' },
    ];
    expect(await session.import({ messages })).toBe(1);
    const { version, seq, metadata } = await stateOf(session);
    expect({ version, seq, metadata }).toEqual({ version: state.version, seq: state.seq + 1, metadata: {} });
  });

  describe.each(WORKERS)('is put right by %s', (_, prepare) => {
    async function expectRightAfterTurn(session, expected) {
      await h.signal(session, 'message', { id: 'second', text: 'two' });
      expect(await h.settled(session, 'second')).toMatchObject({ text: 'echo: two' });
      const { version, title, metadata } = await stateOf(session);
      expect({ version, title, metadata }).toEqual({ metadata: {}, ...expected });
      expect(h.model.requests.at(-1).messages.map(({ text }) => text)).toEqual(['one', 'echo: one', 'two']);
    }

    test('when the log has not moved', async () => {
      const session = await answered();
      await prepare();
      const state = await stateOf(session);
      await store(session, older(state));
      await expectRightAfterTurn(session, { version: state.version });
    });

    test('when that release has appended an event that it did not fold', async () => {
      const session = await answered();
      await prepare();
      const state = await stateOf(session);
      const seq = state.seq + 1;
      await sql`
        insert into perdure.events (session_id, seq, at, type, data)
        values (${session.id}, ${seq}, now(), 'session.configured', '{"title":"Orders"}')`.execute(h.db);
      await store(session, { ...older(state), seq });
      await expectRightAfterTurn(session, { version: state.version, title: 'Orders' });
    });
  });
});

describe('a state that a newer release stored', () => {
  const REFUSED = /newer.*Upgrade Perdure/is;
  const restorations = [];
  let gateway;
  beforeAll(async () => {
    const log = pino({ level: 'silent' });
    gateway = await startGateway({ ...h.sandbox, app, port: 0, log, tokens: 'secret:default' });
  });
  afterEach(makeReadable);
  afterAll(() => gateway.stop());

  async function makeNewer(session) {
    const state = await stateOf(session);
    await store(session, { ...state, version: state.version + 1, addedLater: true });
    restorations.push(() => store(session, state));
  }

  async function makeReadable() {
    for (const restore of restorations.splice(0)) await restore();
  }

  /** The session's rows as text, and its log. */
  async function stored(session) {
    const { rows } = await sql`
      select sessions::text as row from perdure.sessions where id = ${session.id}
      union all select messages::text from perdure.messages where session_id = ${session.id}
      order by row`.execute(h.db);
    return { rows, log: await h.log(session) };
  }

  test.each([
    ['describe', (session) => session.describe()],
    ['events', (session) => session.events()],
    ['transcript', (session) => session.transcript()],
    ['context', (session) => session.context()],
    ['send', (session) => session.send('hi')],
    ['configure', (session) => session.configure({ title: 'Orders' })],
    ['import', (session) => session.import({ messages: [{ role: 'user', text: 'More.' }] })],
    ['fork', (session) => session.fork()],
    ['erase', (session) => session.erase()],
  ])("is refused by the client's %s, and left as it is", async (_, use) => {
    const session = await imported();
    await makeNewer(session);
    const before = await stored(session);

    const answer = await use(session).then(
      () => 'It was not refused.',
      ({ message }) => message,
    );
    expect(answer).toMatch(REFUSED);
    expect(await stored(session)).toEqual(before);
  });

  test.each([
    ['GET', '', undefined],
    ['POST', '/messages', '{"text":"hi"}'],
  ])('gives a %s over HTTP a 503, so that the client tries another gateway', async (method, path, body) => {
    const session = await imported();
    await makeNewer(session);
    const before = await stored(session);

    const headers = { authorization: 'Bearer secret' };
    const response = await fetch(`${gateway.url}/v1/sessions/${session.id}${path}`, { method, headers, body });
    expect(response.status).toBe(503);
    expect((await response.json()).detail).toMatch(REFUSED);
    expect(await stored(session)).toEqual(before);
  });

  test('is refused by a rebuild of the projections, and left as it is', async () => {
    const session = await imported();
    await makeNewer(session);
    const before = await stored(session);

    await expect(rebuildProjections(h.db)).rejects.toThrow(REFUSED);
    expect(await stored(session)).toEqual(before);
  });

  test.each(WORKERS)('is left as it is by %s, and a signalled message waits for it', async (_, prepare) => {
    const session = await answered();
    await prepare();
    await makeNewer(session);
    const before = await stored(session);

    await h.signal(session, 'message', { id: 'second', text: 'two' });
    const failure = async () => {
      const { pendingActivities } = (await h.workflow(session).describe()).raw;
      return pendingActivities.find(({ lastFailure }) => lastFailure)?.lastFailure.message;
    };
    const hasTried = async () => (await h.log(session)).length > before.log.length || failure();
    const reason = await until(hasTried);
    expect(await stored(session)).toEqual(before);
    expect(reason).toMatch(REFUSED);
    expect(await h.session().ask('other')).toMatchObject({ text: 'echo: other' });

    await makeReadable();
    expect(await h.settled(session, 'second')).toMatchObject({ status: 'answered', text: 'echo: two' });
    expect(h.model.requests.map(({ last }) => last.text)).toEqual(['one', 'other', 'two']);
  });
});

import { once } from 'node:events';
import { existsSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { startA2aAgent } from '../support/a2a-agent.js';
import { useHarness } from '../support/harness.js';
import { said, startMcpServer } from '../support/mcp-servers.js';
import { isRunning } from '../support/processes.js';
import { call, obedient } from '../support/script.js';
import { never, until } from '../support/wait.js';
import { spawnWorker } from '../support/worker-process.js';
import { startWorld } from '../support/world.js';

const APP = new URL('../support/toolsets-app.ts', import.meta.url);
const ONE = '<p data-block-id="b_00000001">One</p>';
const h = useHarness();
const root = mkdtempSync(join(tmpdir(), 'perdure-toolsets-'));
const read = (name) => (existsSync(join(root, name)) ? readFileSync(join(root, name), 'utf8') : '');

let isHolding = true;
const hold = () => (isHolding ? never : undefined);
const visits = [];
const site = createServer(async (request, response) => {
  visits.push(request);
  await hold();
  response.end('{"results":[]}');
});
const remoteCalls = [];
const remoteTool = {
  async run({ id }, { signal }) {
    remoteCalls.push({ id, signal });
    return hold() ?? said('Seen.');
  },
};
const sample = {
  run: (_, { requestId }, server) =>
    server
      .createMessage(
        { messages: [{ role: 'user', content: { type: 'text', text: 'Hi' } }], maxTokens: 50 },
        { relatedRequestId: requestId },
      )
      .then(({ content }) => said(content.text)),
};
const [world, travel, remote] = await Promise.all([
  startWorld(),
  startA2aAgent(),
  startMcpServer({ write: remoteTool, look: remoteTool, sample }),
  once(site.listen(0, '127.0.0.1'), 'listening'),
]);
world.hold = hold;
const siteUrl = `http://127.0.0.1:${site.address().port}`;
/** Also those that are still starting: one that a timed-out test left behind would keep jest from exiting. */
const workers = [];

async function addWorker() {
  const env = { ...h.env, ...world.env, ROOT: root, MCP_URL: remote.url, A2A_URL: travel.url, SEARCH_URL: siteUrl };
  workers.push(spawnWorker(APP, env, ['perdure', 'files']));
  await workers.at(-1);
}

beforeAll(() => Promise.all([sql`create table posts (id text, html text)`.execute(h.db), addWorker()]));
beforeEach(() => {
  h.model.script = obedient;
  isHolding = true;
});
afterAll(async () => {
  await Promise.allSettled(workers.map(async (worker) => (await worker).kill()));
  site.closeAllConnections();
  for (const server of [site, world, travel, remote]) await server.close();
  rmSync(root, { recursive: true });
});

const shell = (name) => (id) => [
  call(name, { command: `sleep 100 & echo $! >> ${id}; wait` }),
  () => read(id).match(/\n/g)?.length,
];
const operations = [{ op: 'insert_after', block_id: 'b_00000001', html: '<p>Two</p>' }];
const editing = (name) => (id) => [call(name, { id, operations }), () => world.of({ id }).length];
const calling = (name) => (id) => [call(name, { id }), () => remoteCalls.filter((seen) => seen.id === id).length];

/** For a session's id: the message that starts a call which hangs, and how often that call has had its effect. */
const CALLS = {
  bash: shell('bash'),
  farBash: shell('far_bash'),
  web: (id) => [
    call('web_fetch', { url: `${siteUrl}/${id}` }),
    () => visits.filter(({ url }) => url === `/${id}`).length,
  ],
  search: (id) => [
    call('web_search', { query: id }),
    () => visits.filter(({ url }) => url.includes(`q=${id}&`)).length,
  ],
  page: editing('edit_page'),
  post: editing('edit_post'),
  stdio: (id) => [call('local__hang', { note: join(root, id) }), () => read(id).match(/ran/g)?.length],
  write: calling('remote__write'),
  look: calling('remote__look'),
  a2a: (id) => [
    call('travel__trains', { message: `hang ${id}` }),
    () => travel.received.filter(({ words }) => words === `hang ${id}`).length,
  ],
};

async function inFlight(kinds = Object.keys(CALLS)) {
  const entries = kinds.map(async (kind) => {
    const session = h.session(undefined, { owner: kind });
    const [text, effects] = CALLS[kind](session.id);
    await sql`insert into posts values (${session.id}, ${ONE})`.execute(h.db);
    await session.send({ id: 'q', text });
    await until(effects);
    return [kind, Object.assign(session, { effects })];
  });
  return Object.fromEntries(await Promise.all(entries));
}

async function endings(sessions) {
  const entries = Object.entries(sessions).map(async ([kind, session]) => {
    await session.outcome('q');
    const results = await h.all(session, 'tool.finished');
    return [kind, `${results.map(({ status }) => status)} after ${session.effects()}`];
  });
  return Object.fromEntries(await Promise.all(entries));
}

const post = async ({ id }) => (await sql`select html from posts where id = ${id}`.execute(h.db)).rows[0].html;
const sleepers = ({ bash, farBash }) => [bash, farBash].map(({ id }) => Number(read(id)));
const serverPids = async () => JSON.parse((await h.session().ask('call local__pids')).text.slice('got '.length));

test('a server that cannot start costs only its own tools, and sampling is logged on the session', async () => {
  const session = h.session();
  expect((await session.ask('call remote__sample')).text).toBe('got echo: Hi');
  expect(await h.all(session, 'model.consulted')).toMatchObject([{ purpose: 'remote__sample' }]);
  const prefixes = h.model.requests[0].tools.flatMap((name) => /^(\w+)__/.exec(name)?.[1] ?? []);
  expect(new Set(prefixes)).toEqual(new Set(['local', 'remote', 'travel']));
});

test('on the queue that has the files, a write creates at once and overwrites only once approved', async () => {
  const session = h.session();
  const writing = (content) => call('far_write', { path: 'note', content });
  expect((await session.ask(writing('one'))).text).toContain('Created note');
  const replacing = session.ask(writing('two'));
  const held = await h.event(session, 'approval.requested');
  expect(read('note')).toBe('one');
  await session.decide({ call: held.call, approve: true });
  expect((await replacing).text).toContain('Replaced note');
  await session.ask(call('far_edit', { path: 'note', old_text: 'two', new_text: 'three' }));
  expect((await session.ask(call('far_read', { path: 'note' }))).text).toBe('got 1\tthree');
});

test('transactional edits of one document in one round all land, though its load locks nothing', async () => {
  isHolding = false;
  const session = h.session();
  await sql`insert into posts values (${session.id}, ${ONE})`.execute(h.db);
  const edit = { name: 'edit_post', arguments: JSON.stringify({ id: session.id, operations }) };
  h.model.script = ({ last }) => (last.role === 'tool' ? 'Done.' : { calls: [edit, edit, edit] });
  await session.ask('Edit.');
  expect((await post(session)).match(/Two/g)).toHaveLength(3);
});

test('an interrupt stops a call of every toolset, at its far end too', async () => {
  const sessions = await inFlight();
  await Promise.all(Object.values(sessions).map((session) => session.interrupt()));
  expect(Object.values(await endings(sessions))).toEqual(Object.keys(CALLS).map(() => 'interrupted after 1'));
  await until(() => !sleepers(sessions).some(isRunning));
  await until(
    () => visits.every(({ socket }) => socket.destroyed) && remoteCalls.every(({ signal }) => signal.aborted),
  );
  await until(() => travel.cancelled.includes(travel.received[0].taskId));
  expect(await post(sessions.post)).toBe(ONE);
  expect((await sessions.farBash.ask(call('far_bash', { command: 'echo again' }))).text).toContain('again');
});

test('after a kill only what is safe runs again, and no process is left', async () => {
  const [sessions, pids] = await Promise.all([inFlight(), serverPids()]);
  const children = [...pids, ...sleepers(sessions)];
  expect(children.filter(isRunning)).toHaveLength(4);
  await (await workers[0]).kill();
  isHolding = false;
  await addWorker();
  const unknown = 'unknown after 1';
  expect(await endings(sessions)).toEqual({
    ...{ bash: unknown, farBash: unknown, page: unknown, stdio: unknown, write: unknown, a2a: unknown },
    ...{ web: 'ok after 2', search: 'ok after 2', post: 'ok after 2', look: 'ok after 2' },
  });
  expect((await post(sessions.post)).match(/Two/g)).toHaveLength(1);
  await until(() => !children.some(isRunning));
}, 120_000);

test('no process outlives a shutdown', async () => {
  const [sessions, pids] = await Promise.all([inFlight(['bash', 'farBash', 'stdio']), serverPids()]);
  const children = [...pids, ...sleepers(sessions)];
  expect(children.filter(isRunning)).toHaveLength(4);
  await (await workers.at(-1)).stop();
  expect(children.filter(isRunning)).toEqual([]);
});

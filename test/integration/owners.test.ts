import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp } from 'perdure';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { MODEL, useHarness } from '../support/harness.js';
import { useReceiver } from '../support/receiver.js';
import { call, obedient } from '../support/script.js';

const helper = defineAgent({ name: 'helper', model: MODEL });
const app = defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL, agents: [helper] })] });
const h = useHarness(app);
const receiver = useReceiver(h);
let gateway: Awaited<ReturnType<typeof startGateway>>;

beforeAll(async () => {
  const tokens = 'a:acme,g:globex,z:Zoë: a+b';
  gateway = await startGateway({ ...h.sandbox, app, port: 0, tokens, log: pino({ level: 'silent' }) });
});
afterAll(() => gateway.stop());

const http = (token, method, path, body?, headers = {}) =>
  fetch(gateway.url + path, {
    method,
    headers: { authorization: `Bearer ${token}`, accept: 'application/json', ...headers },
    body: body && JSON.stringify(body),
  });
const rpc = async (token, method, params) =>
  (await http(token, 'POST', '/a2a/shop', { jsonrpc: '2.0', id: 1, method, params })).json();
const a2a = (token, message) =>
  rpc(token, 'SendMessage', { message: { messageId: 'm', role: 'ROLE_USER', parts: [{ text: 'hi' }], ...message } });
const WRONG = { status: 'rejected', text: '', error: { code: 'wrong_owner' } };

async function ofGlobex() {
  const session = h.session(undefined, { owner: 'globex' });
  await session.import({ messages: [] });
  return session;
}

describe("a signal for another owner's session", () => {
  test('is refused by its owner field, and leaves neither text nor name', async () => {
    const session = await ofGlobex();
    await h.signal(session, 'message', { id: 'q', text: 'secret', owner: 'acme' });
    expect(await h.settled(session, 'q')).toMatchObject(WRONG);
    await h.signal(session, 'message', { id: 'q', text: 'mine', owner: 'globex' });
    await h.event(session, 'message.settled', { text: 'echo: mine' });
    expect(JSON.stringify(await h.log(session))).not.toMatch(/secret|acme/);
  });

  test('does not get the outcome of a message with the same id, even if it is too deep to pass on', async () => {
    const session = await ofGlobex();
    await session.ask({ id: 'q', text: 'private' });
    const message = { id: 'q', text: 'x', owner: 'acme', replyTo: await receiver.address('stranger') };
    await h.signal(session, 'message', message);
    await h.signal(session, 'message', { ...message, metadata: JSON.parse(`${'['.repeat(200)}${']'.repeat(200)}`) });
    expect(await receiver.outcomes('stranger', 2)).toMatchObject([WRONG, { status: 'rejected', text: '' }]);
    expect(await h.all(session, 'message.settled')).toMatchObject([{ status: 'answered' }]);
  });

  test('is refused by the input of the workflow that it starts, each time', async () => {
    const session = await ofGlobex();
    for (const id of ['first', 'again']) {
      await h.signal(session, 'message', { id, text: 'secret' }, { owner: 'acme' });
      expect(await h.settled(session, id)).toMatchObject(WRONG);
      await h.workflow(session).result();
    }
    await h.signal(session, 'configure', { title: 'secret' }, { owner: 'acme' });
    await h.workflow(session).result();
    await h.signal(session, 'message', { id: 'own', text: 'mine' });
    expect(await h.settled(session, 'own')).toMatchObject({ status: 'answered' });
    expect(JSON.stringify(await h.log(session))).not.toMatch(/secret|acme/);
  });
});

test('the owner on a first message owns the new session', async () => {
  const [signalled, sent] = [h.session(), h.session()];
  await h.signal(signalled, 'message', { id: 'q', text: 'x', owner: 'acme' });
  await h.settled(signalled, 'q');
  await sent.ask({ text: 'x', owner: 'acme' });
  for (const session of [signalled, sent]) expect(await session.describe()).toMatchObject({ owner: 'acme' });
});

test("a handle with an owner can do nothing with another's session", async () => {
  const session = await ofGlobex();
  await session.ask({ id: 'q', text: 'private' });
  const stranger = h.client.session(session.id, { owner: 'acme' });
  const attempts = [
    () => stranger.ask({ id: 'q', text: 'secret' }),
    () => session.send({ text: 'secret', owner: 'acme' }),
    () => h.client.session(session.id).send({ text: 'secret', owner: 'acme' }),
    () => stranger.import({ messages: [{ role: 'user', text: 'secret' }] }),
    () => stranger.setGoal({ text: 'secret' }),
    () => stranger.configure({ title: 'secret' }),
    () => stranger.outcome('q'),
    () => stranger.transcript(),
    () => stranger.stream()[Symbol.asyncIterator]().next(),
    () => stranger.fork(),
    () => stranger.erase(),
  ];
  for (const attempt of attempts) await expect(attempt()).rejects.toMatchObject({ code: 'wrong_owner' });
  expect(JSON.stringify(await h.log(session))).not.toMatch(/secret/);
});

describe('an id OWNER:NAME', () => {
  test('is that of its owner, with its files, sub-agents and forks', async () => {
    h.model.script = obedient;
    const session = h.client.session('acme:one');
    const { id } = await session.upload({ data: Buffer.from('note'), mediaType: 'text/plain' });
    await session.ask({ text: 'Read.', attachments: [id] });
    expect(await session.ask(call('helper', { task: 'x' }))).toMatchObject({ text: 'got echo: x' });
    expect(await session.describe()).toMatchObject({ owner: 'acme', children: [{ id: 'acme:one~helper-1' }] });
    await expect(session.fork({ id: 'globex:one' })).rejects.toMatchObject({ code: 'wrong_owner' });
    const fork = await session.fork({ id: 'acme:two', history: 'exact' });
    expect(await fork.erase()).toEqual(['acme:two']);
  });

  test.each([
    ['input', {}, { owner: 'globex' }],
    ['message', { owner: 'globex' }, { metadata: { planted: true } }],
  ])('cannot be taken by a signal whose %s names another', async (name, fields, input) => {
    const session = { id: `acme:${name}` };
    await h.signal(session, 'message', { id: 'q', text: 'secret', ...fields }, input);
    expect(await h.settled(session, 'q')).toMatchObject(WRONG);
    await h.workflow(session).result();
    const response = await http('a', 'POST', `/v1/sessions/${session.id}/messages?wait=true`, { id: 'q', text: 'x' });
    expect(await response.json()).toMatchObject({ status: 'answered' });
    expect(await h.all(session, 'session.created')).toEqual([{ owner: 'acme', metadata: {} }]);
  });

  test('looks the same to a stranger at a gateway, whether or not it is in use', async () => {
    await h.client.session('acme:used').ask('x');
    const source = await ofGlobex();
    for (const id of ['acme:used', 'acme:free']) {
      const responses = [
        await http('g', 'POST', `/v1/sessions/${id}/messages`, { text: 'x' }),
        await http('g', 'POST', `/v1/sessions/${id}/import`, { messages: [] }),
        await http('g', 'POST', `/v1/sessions/${id}/goals`, { text: 'x' }),
        await http('g', 'GET', `/v1/sessions/${id}/events`, undefined, { accept: 'text/event-stream' }),
        await http('g', 'POST', `/v1/sessions/${source.id}/fork`, { id }),
        await http('g', 'POST', '/v1/ag-ui', {
          threadId: id,
          runId: 'r',
          messages: [{ id: 'm', role: 'user', content: 'x' }],
        }),
      ];
      expect(responses.map(({ status }) => status)).toEqual(responses.map(() => 404));
      expect((await a2a('g', { contextId: id })).error.message).toMatch(/no session/);
      expect(await (await http('g', 'GET', `/v1/sessions?before=${id}`)).json()).toEqual({ sessions: [] });
    }
    expect(await h.log({ id: 'acme:free' })).toEqual([]);
  });

  test('is an A2A context, whose task can be read again, and an MCP session', async () => {
    const { task } = (await a2a('a', { contextId: 'acme:a2a' })).result;
    expect((await rpc('a', 'GetTask', { id: task.id })).result).toMatchObject({
      id: 'acme:a2a:m',
      contextId: 'acme:a2a',
    });
    const params = { name: 'shop', arguments: { message: 'x', session: 'acme:a2a' } };
    const headers = { accept: 'application/json, text/event-stream', 'content-type': 'application/json' };
    const response = await http('a', 'POST', '/mcp', { jsonrpc: '2.0', id: 1, method: 'tools/call', params }, headers);
    expect(await response.text()).toContain('"status":"answered"');
  });

  test('spells any owner, in one way', async () => {
    const client = await connect({ url: gateway.url, token: 'z' });
    const session = client.session('Zo%C3%AB%3A%20a%2Bb:x');
    expect(await session.ask('x')).toMatchObject({ status: 'answered' });
    expect(await session.describe()).toMatchObject({ id: session.id, owner: 'Zoë: a+b' });
    await client.close();
    for (const id of ['%61cme:x', '%zz:x', '%00:x', 'a:b:c', ':x', 'acme:'])
      await expect(h.client.session(id).send('x')).rejects.toMatchObject({ code: 'invalid' });
  });
});

describe('erasing leaves no file', () => {
  const stored = async (name) => (await sql`select from perdure.blobs where name = ${name}`.execute(h.db)).rows.length;
  const file = (filename, data = 'note') => ({ raw: btoa(data), filename, mediaType: 'text/plain' });

  test('of an A2A message that was sent again, or refused', async () => {
    const message = { contextId: 'files', parts: [file('a2a.txt')] };
    await Promise.all([a2a('a', message), a2a('a', message)]);
    await a2a('a', message);
    const refused = await a2a('a', {
      ...message,
      messageId: 'bad',
      parts: [file('a2a.txt'), file('bad', '\0\0\0\x01')],
    });
    expect(refused.error.message).toMatch(/is not a PNG/);
    expect(await stored('a2a.txt')).toBe(1);
    await h.client.session('files').erase();
    expect(await stored('a2a.txt')).toBe(0);
  });

  test('that was uploaded again for a duplicate', async () => {
    const session = h.session();
    const upload = () => session.upload({ data: Buffer.from('note'), mediaType: 'text/plain', name: 'again.txt' });
    const message = async () => ({ id: 'q', text: 'x', attachments: [(await upload()).id] });
    await session.ask(await message());
    await session.ask(await message());
    await h.signal(session, 'message', { ...(await message()), replyTo: await receiver.address('again') });
    await receiver.outcomes('again', 1);
    await session.erase();
    expect(await stored('again.txt')).toBe(0);
  });
});

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { pino } from 'pino';
import { z } from 'zod';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { MODEL, MODELS, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { never, until } from '../support/wait.js';

const input = z.object({});
const tools = [
  defineTool({ name: 'pay', description: 'Pays.', input, approval: true, run: () => 'paid' }),
  defineTool({ name: 'hang', description: 'Never ends.', input, run: () => never }),
];
const clerk = defineAgent({ name: 'clerk', description: 'Files things.', model: MODEL, instructions: 'File.' });
const app = defineApp({
  agents: [
    defineAgent({ name: 'shop', model: MODEL, instructions: 'Help.', tools, agents: [clerk] }),
    defineAgent({ name: 'other', model: MODELS[1], instructions: 'Assist.' }),
  ],
});

const harness = useHarness(app);
let gateway;
beforeAll(async () => {
  const log = pino({ level: 'silent' });
  gateway = await startGateway({ ...harness.sandbox, app, port: 0, log, tokens: 'secret:http' });
});
beforeEach(() => {
  harness.model.script = obedient;
});
afterAll(() => gateway.stop());

describe.each([
  ['direct', () => connect({ ...harness.sandbox, owner: 'direct' })],
  ['http', () => connect({ url: gateway.url, token: 'secret' })],
])('the %s transport', (owner, open) => {
  let client;
  let count = 0;
  const fresh = (agent?: string) => client.session(`${owner}@${++count}`, { agent });
  beforeAll(async () => {
    client = await open();
  });
  afterAll(() => client.close());

  test('answers a message once, however often it is sent, and pages through the log', async () => {
    const session = fresh('other');
    const outcome = { id: 'm', status: 'answered', text: 'echo: héllo' };
    expect(await session.ask({ id: 'm', text: 'héllo' })).toEqual(outcome);
    expect(await session.ask({ id: 'm', text: 'something else' })).toEqual(outcome);

    const log = await harness.log(session);
    expect(await session.events()).toEqual(log);
    expect(await session.events({ after: 2, limit: 2 })).toEqual(log.slice(2, 4));
    await session.configure({ title: 'Greetings' });
    expect(await session.describe()).toMatchObject({ owner, agent: 'other', state: 'idle', title: 'Greetings' });
    expect(await client.sessions({ limit: 1 })).toMatchObject([{ id: session.id }]);
  });

  test('streams a session that does not exist yet, with deltas before their reply', async () => {
    const session = fresh();
    const items = [];
    const reading = (async () => {
      for await (const item of session.stream()) if (items.push(item) && item.type === 'turn.ended') break;
    })();
    await session.send({ text: 'ready?', mode: 'background' });
    await until(() => items.length > 0);
    await session.send('hi');
    await reading;

    const events = items.filter(({ seq }) => seq);
    expect(events).toEqual((await harness.log(session)).slice(0, events.length));
    const before = items.slice(
      0,
      items.findIndex(({ type }) => type === 'model.replied'),
    );
    const deltas = before.filter(({ type }) => type === 'delta').map(({ data }) => data.text);
    expect(deltas.join('')).toBe('echo: hi');
  });

  test('decides approvals, withdraws, interrupts and closes', async () => {
    const session = fresh();
    const paying = await session.send('call pay');
    await harness.event(session, 'approval.requested');
    const [{ call }] = (await session.describe()).approvals;
    await session.decide({ call, approve: true });
    expect(await session.outcome(paying)).toMatchObject({ text: 'got paid' });

    const hanging = await session.send('call hang');
    await harness.event(session, 'tool.started', { name: 'hang' });
    const waiting = await session.send('never mind');
    await session.withdraw({ id: waiting });
    await session.interrupt();
    expect(await session.outcome(waiting)).toMatchObject({ status: 'withdrawn' });
    expect(await session.outcome(hanging)).toMatchObject({ status: 'interrupted' });
    await session.close();
    expect(await session.describe()).toMatchObject({ closed: true });
  });

  test('imports, pins, compacts, forks and clears, and rebuilds the request behind every reply', async () => {
    const session = fresh();
    const messages = [
      { id: 'u', role: 'user', text: 'My name is Kim.' },
      { id: 'a', role: 'assistant', text: 'Noted. '.repeat(200) },
    ];
    expect(await session.import({ messages })).toBe(2);
    expect(await session.transcript()).toMatchObject({ messages });
    await session.pin('u');
    await session.ask('one');
    await session.ask('two');
    await session.compact();
    await harness.event(session, 'compaction.finished');
    await session.ask('three');
    const sent = harness.model.requests.at(-1).body;
    const filled = (await session.context()).layers.filter(({ entries }) => entries.length > 0);
    expect(filled.map(({ name }) => name)).toEqual(['summaries', 'pinned', 'recent']);
    const { seq } = (await session.events()).findLast(({ type }) => type === 'model.replied');

    const fork = await session.fork({ history: 'exact' });
    await fork.ask('four');
    await session.clear();
    await session.ask('five');
    const matches = [];
    for (const each of [session, fork]) {
      const replies = (await each.events()).filter(({ type }) => type === 'model.replied');
      for (const { seq, data } of replies) {
        const rebuilt = await each.request(seq);
        matches.push(rebuilt.matches && rebuilt.hash === data.requestHash);
      }
    }
    expect(matches).toEqual([true, true, true, true, true]);
    expect((await session.request(seq)).wire).toEqual(sent);
    await expect(session.request(1)).rejects.toMatchObject({ code: 'not_found' });
  });

  test('reaches sub-agents, and attaches a file', async () => {
    const session = fresh();
    const file = await session.upload({ data: Buffer.from('a,b'), mediaType: 'text/csv', name: 'größe & co.csv' });
    expect(file).toMatchObject({ mediaType: 'text/csv', name: 'größe & co.csv', bytes: 3 });
    await session.ask(call('clerk', { task: 'file' }));
    const [child] = await session.relatives('children');
    expect(await client.session(child.id).relatives('root')).toMatchObject([{ id: session.id }]);
    await session.ask({ text: 'read', attachments: [file.id] });
    expect(JSON.stringify(harness.model.requests.at(-1).body)).toContain('a,b');
  });

  test('takes feedback on an answer, and on nothing else', async () => {
    const session = fresh();
    const { id } = await session.ask('hi');
    await session.feedback({ message: id, rating: 'down', comment: 'Too short.' });
    await harness.signal(session, 'feedback', { message: id, rating: 'up', by: 'survey' });
    await harness.event(session, 'feedback.given', { by: 'survey' });
    expect(await harness.all(session, 'feedback.given')).toMatchObject([
      { message: id, rating: 'down', comment: 'Too short.' },
      { message: id, rating: 'up' },
    ]);
    const unanswered = await session.send({ text: 'later', mode: 'background' });
    await expect(session.feedback({ message: unanswered, rating: 'up' })).rejects.toMatchObject({ code: 'conflict' });
    await expect(session.feedback({ message: 'no', rating: 'up' })).rejects.toMatchObject({ code: 'not_found' });
  });

  test('refuses bad input with the same codes', async () => {
    const session = fresh();
    const refusals = await Promise.all(
      [
        session.send(' '),
        session.send('x'.repeat(1024 * 1024 + 1)),
        session.send({ text: 'see', attachments: ['blob_0'] }),
        session.upload({ data: Buffer.from([0, 1, 2, 0]), mediaType: 'application/zip' }),
        session.describe(),
        session.interrupt(),
        client.session('a/b').send('hi'),
      ].map((attempt) => attempt.catch(({ name, code }) => `${name} ${code}`)),
    );
    const codes = [
      'invalid',
      'too_large',
      'unknown_attachment',
      'unsupported_media',
      'not_found',
      'not_found',
      'invalid',
    ];
    expect(refusals).toEqual(codes.map((code) => `Refusal ${code}`));
  });

  test('ends a wait when its signal fires, and a stream when the client closes', async () => {
    const own = await open();
    const session = own.session(fresh().id);
    const id = await session.send({ text: 'later', mode: 'background' });
    await expect(session.outcome(id, { signal: AbortSignal.timeout(50) })).rejects.toMatchObject({
      name: 'TimeoutError',
    });
    // The second event comes in the same page as the first, and is dropped.
    const stream = session.stream()[Symbol.asyncIterator]();
    expect((await stream.next()).value).toMatchObject({ seq: 1 });
    await own.close();
    expect(await stream.next()).toMatchObject({ done: true });
  });
});

test('connect() goes where PERDURE_URL and PERDURE_TOKEN say, and lets the process end', async () => {
  const script = `import { connect } from './client/index.ts';
    console.log((await (await connect()).session('from-env').ask('hi')).text);`;
  const env = { ...process.env, PERDURE_URL: gateway.url, PERDURE_TOKEN: 'secret' };
  const run = await promisify(execFile)('node', ['--import', 'tsx', '--input-type=module', '-e', script], { env });
  expect(run.stdout).toBe('echo: hi\n');
});

test('the HTTP path needs no package but the event parser, and nothing of Node', async () => {
  const { metafile } = await build({
    entryPoints: ['client/index.ts'],
    external: ['./backend.js', './direct.js'],
    platform: 'browser',
    format: 'esm',
    bundle: true,
    write: false,
    metafile: true,
  });
  const packages = Object.keys(metafile.inputs).flatMap((path) => /node_modules\/([^/]+)/.exec(path)?.[1] ?? []);
  expect([...new Set(packages)]).toEqual(['eventsource-parser']);
});

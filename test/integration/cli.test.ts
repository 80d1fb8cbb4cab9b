import { afterAll, beforeAll, beforeEach, describe, expect, jest, test } from '@jest/globals';
import { Command } from 'commander';
import { pino } from 'pino';
import { z } from 'zod';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { perdure, useFolder } from '../support/cli.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { never, until } from '../support/wait.js';

const tool = (name, options) => defineTool({ name, description: name, input: z.object({}), ...options });
const tools = [
  tool('stock', { run: () => 'three' }),
  tool('refund', { approval: true, run: () => 'refunded' }),
  tool('hang', { run: (_, { signal }) => new Promise((resolve) => signal.addEventListener('abort', resolve)) }),
];
const clerk = defineAgent({ name: 'clerk', description: 'Helps.', model: MODEL });
const shop = defineAgent({ name: 'shop', model: MODEL, instructions: 'Help with orders.', tools, agents: [clerk] });
const app = defineApp({ agents: [shop, clerk] });

const h = useHarness(app);
const folder = useFolder();
const COMMANDS = 'approvals context control erase fork log migrate retry send sessions transcripts'.split(' ');
let gateway;

beforeAll(async () => {
  gateway = await startGateway({ ...h.sandbox, app, port: 0, log: pino({ level: 'silent' }) });
  Object.assign(process.env, h.sandbox.env);
});
beforeEach(() => {
  h.model.script = obedient;
  process.env.PERDURE_URL = gateway.url;
});
afterAll(() => gateway.stop());

/** Runs a command in this process, which spares each test the start of Node. */
async function run(...args) {
  const program = new Command().exitOverride();
  for (const name of COMMANDS) (await import(`../../cli/commands/${name}.ts`)).register(program);
  const result = { stdout: '', stderr: '', code: 0 };
  const spies = ['stdout', 'stderr'].map((name) =>
    jest.spyOn(process[name], 'write').mockImplementation((text) => {
      result[name] += text;
      return true;
    }),
  );
  try {
    await program.parseAsync(args, { from: 'user' });
    return { ...result, code: process.exitCode ?? 0 };
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.exitCode = undefined;
  }
}

const out = async (...args) => (await run(...args)).stdout;
const json = async (...args) => JSON.parse(await out(...args, '--json'));
const spawned = (args, options = {}) => perdure([...args, '--url', gateway.url], options);

describe('send', () => {
  test('prints the answer, once for each id, through a gateway or directly', async () => {
    const session = h.session();
    const args = ['send', session.id, 'call', 'stock', '--id', 'm1'];
    expect(await run(...args)).toEqual({ stdout: 'got three\n', stderr: '', code: 0 });
    process.env.PERDURE_URL = '';
    expect(await json(...args)).toEqual({ id: 'm1', status: 'answered', text: 'got three' });
    expect(await h.all(session, 'message.delivered')).toHaveLength(1);
  });

  test('passes on attachments, metadata, a schema and the agent', async () => {
    const session = h.session();
    h.model.script = () => '{"units":3}';
    const notes = folder.write('notes.txt', Buffer.from('\ufeffCafé\r\nmenu', 'utf16le'));
    const schema = folder.write('schema.json', '\ufeff{"type":"object","properties":{"units":{"type":"number"}}}');
    const options = ['--attach', notes, '--output', schema, '--metadata', '{"page":"cart"}', '--agent', 'clerk'];
    expect(JSON.parse(await out('send', session.id, 'Count', ...options))).toEqual({ units: 3 });
    expect(h.model.requests[0].lastUser).toContain('Café\nmenu');
    expect(await h.event(session, 'message.delivered')).toMatchObject({ metadata: { page: 'cart' } });
    expect((await session.describe()).agent).toBe('clerk');
  });

  test('refines up to the limit', async () => {
    h.model.script = () => ['one', 'two', 'three'][h.model.requests.length - 1];
    expect(await out('send', h.session().id, 'Draft', '--refine', 'Better', '--refine-limit', '2')).toBe('two\n');
  });

  test('exits by the outcome', async () => {
    h.model.script = () => ({ error: { status: 401, message: 'Bad key' } });
    const failed = await run('send', h.session().id, 'Hello');
    expect(failed).toEqual({ stdout: '', stderr: expect.stringMatching(/^failed: .*Bad key/), code: 1 });

    const session = h.session();
    h.model.script = () => never;
    const sending = run('send', session.id, 'Hello');
    await h.event(session, 'message.delivered');
    await session.interrupt();
    expect(await sending).toMatchObject({ stderr: expect.stringMatching(/^interrupted/), code: 3 });
  });

  test('reads standard input', async () => {
    const { done } = spawned(['send', h.session().id], { input: 'two\r\nlines\r\n' });
    expect(await done).toEqual({ stdout: 'echo: two\nlines\n', stderr: '', code: 0 });
  });
});

describe('reading', () => {
  test('no command lets a control code through, and JSON keeps the text whole', async () => {
    const { id } = h.session();
    const text = 'a\x1b[2Jb\x9b1mc\x07';
    await run('send', id, text, '--id', 'm1');
    for (const args of [
      ['send', id, text],
      ['log', id],
      ['context', id],
      ['sessions', id],
      ['transcript', id],
    ]) {
      expect((await out(...args)) + (await out(...args, '--json'))).not.toMatch(/(?!\n)\p{Cc}/u);
    }
    expect((await json('transcript', id)).messages[0].text).toBe(text);
  });

  test('sessions, log and context show a turn with a sub-agent', async () => {
    const { id } = h.session();
    await run('send', id, call('clerk', { task: 'Look' }));
    expect(await out('sessions')).toMatch(new RegExp(`^${id} +shop +idle`, 'm'));
    expect(await out('sessions', id, '--tree')).toMatch(new RegExp(`^ {2}${id}~\\S+ +clerk`, 'm'));
    expect(await out('sessions', id)).toMatch(/^With sub-agents +\d+ tokens in/m);
    expect(await out('log', id)).toMatch(/tool\.finished +clerk ok: echo: Look/);
    const { tokens } = await json('context', id);
    expect(await out('context', id)).toMatch(new RegExp(`Help with orders[^]*got echo: Look[^]*total +${tokens} `));
  });

  test('log --follow prints events as they come, and ends quietly when its reader does', async () => {
    const session = h.session();
    await session.ask('first');
    const log = spawned(['log', session.id, '--follow', '--json']);
    await log.printed(/echo: first/);
    await session.ask('second');
    await log.printed(/echo: second/);
    log.child.stdout.destroy();
    await session.ask('third');
    expect(await log.done).toMatchObject({ stderr: '', code: 141 });
  });
});

describe('steering', () => {
  test('approve and refuse decide the call that waits', async () => {
    for (const [args, answer] of [
      [['approve'], /^got refunded/],
      [['refuse', '--reason', 'Too late'], /Too late/],
    ]) {
      const session = h.session();
      const { id } = await json('send', session.id, 'call refund', '--no-wait');
      await h.event(session, 'approval.requested');
      await run(...args, session.id);
      expect((await session.outcome(id)).text).toMatch(answer);
      await expect(run(...args, session.id)).rejects.toThrow('No call waits for approval');
    }
  });

  test('withdraw and interrupt settle their messages', async () => {
    const session = h.session();
    await session.send({ id: 'm1', text: 'call hang' });
    await h.event(session, 'tool.started');
    await run('send', session.id, 'Later', '--id', 'm2', '--mode', 'followup', '--no-wait');
    await run('withdraw', session.id, 'm2');
    await run('interrupt', session.id);
    expect((await session.outcome('m2')).status).toBe('withdrawn');
    expect((await session.outcome('m1')).status).toBe('interrupted');
  });

  test('each other control reaches the log', async () => {
    const session = h.session();
    await session.ask({ id: 'm1', text: 'Hello' });
    process.env.PERDURE_URL = '';
    for (const [[command, ...args], type, data] of [
      [['pin', 'm1'], 'context.pinned', { id: 'm1' }],
      [['pin', 'm1', '--remove'], 'context.unpinned', {}],
      [['feedback', 'm1', 'down', '--comment', 'Curt'], 'feedback.given', { rating: 'down', comment: 'Curt' }],
      [
        ['configure', '--append-instructions', 'Be kind.'],
        'session.configured',
        { instructions: { append: 'Be kind.' } },
      ],
      [['compact'], 'compaction.requested', { reason: 'asked' }],
      [['clear'], 'context.cleared', {}],
      [['close'], 'session.closed', {}],
    ]) {
      await run(command, session.id, ...args);
      expect(await h.all(session, type)).toMatchObject([data]);
    }
  });
});

describe('keeping', () => {
  test('a file longer than one request imports whole, harmlessly twice, and exports as it imports', async () => {
    const rows = Array.from({ length: 10_001 }, (_, at) => JSON.stringify({ role: 'User', text: `n${at}` }));
    const file = folder.write('long.jsonl', rows.join('\r\n'));
    const { id } = h.session();
    expect(await json('import', id, file)).toEqual({ imported: 10_001, known: 0 });
    expect(await json('import', id, file)).toEqual({ imported: 0, known: 10_001 });
    expect((await out('log', id, '--after', '8000')).trimEnd()).toMatch(/user: n10000$/);
    const exported = folder.write('exported.json', await out('transcript', id));
    expect(await json('import', id, exported)).toEqual({ imported: 0, known: 10_001 });
  });

  test('erase names the forks that go too, and does nothing unasked', async () => {
    const session = h.session();
    await session.ask('Hello');
    expect(await out('fork', session.id, 'branch', '--exact')).toBe('branch\n');
    const asked = await spawned(['erase', session.id]).done;
    expect(asked).toMatchObject({ stderr: expect.stringMatching(/branch[\s\S]*pass --yes/), code: 1 });
    expect((await session.transcript()).messages).toHaveLength(2);
    expect((await json('erase', session.id, '--yes')).sessions.sort()).toEqual(['branch', session.id]);
    await expect(run('transcript', 'branch')).rejects.toThrow(/erased|no session/);
  });
});

describe('plain chat', () => {
  test('answers piped lines in turn, shows calls, takes decisions, and ends', async () => {
    const input = '\ufeffHello\r\n\r\ncall refund\r\nyes\r\ncall refund\r\nno, too late\r\nBye';
    const { stdout, stderr, code } = await spawned(['chat', h.session().id], { input }).done;
    expect(stdout.split('\n')).toEqual([
      'echo: Hello',
      '  → refund {}',
      '  ← refund: refunded',
      'got refunded',
      '  → refund {}',
      expect.stringMatching(/← refund \(refused\).*too late/),
      expect.stringMatching(/^got .*too late/),
      'echo: Bye',
      '',
    ]);
    expect(stderr).toContain('Allow refund {}?');
    expect(code).toBe(0);
  });

  test('Ctrl-C interrupts the turn', async () => {
    const session = h.session();
    const chat = spawned(['chat', session.id], { input: 'call hang\nnever sent\n' });
    await chat.printed(/→ hang/);
    expect((await chat.stop('SIGINT')).code).toBe(130);
    await until(async () => (await session.describe()).state === 'idle');
    expect(await h.all(session, 'message.settled')).toMatchObject([{ status: 'interrupted' }]);
    expect(await h.all(session, 'message.queued')).toHaveLength(1);
  });
});

test('retry runs one failed message again, or all that match', async () => {
  const session = h.session();
  h.model.script = () => ({ error: { status: 402, message: 'No credit' } });
  for (const id of ['one', 'two']) await session.ask({ id, text: id });
  h.model.script = obedient;
  const filter = ['--since', '1h', '--code', 'out_of_credit'];
  expect((await run('retry', ...filter, '--dry-run')).stdout).toMatch(
    /one .*No credit\n.*two .*\nWould run 2 messages/,
  );
  await run('retry', session.id, 'one');
  expect(await session.outcome('one')).toMatchObject({ status: 'answered' });
  expect(JSON.parse((await run('retry', ...filter, '--json')).stdout).messages).toMatchObject([{ id: 'two' }]);
  expect(await session.outcome('two')).toMatchObject({ status: 'answered' });
  expect((await (await fetch(`${gateway.url}/v1/failures?limit=1&code=out_of_credit`)).json()).messages).toEqual([]);
});

test('retry refuses a session or a day that does not exist', async () => {
  await expect(run('retry', 'mistyped')).rejects.toThrow(/"mistyped"/);
  await expect(run('retry', '--since', '2026-02-31')).rejects.toThrow(/Use an ISO time/);
  expect((await run('retry', '--until', '2024-02-29', '--dry-run')).stdout).toContain('Would run 0 messages');
});

import { beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { defineAgent, defineApp, defineTool, ToolError, withFiles } from 'perdure';
import { z } from 'zod';
import { MODEL, MODELS, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

/** What the tools do is set by each test. */
let act: (input, context) => unknown;
const tool = (name, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({ n: z.number().optional() }),
    run: (input, context) => act(input, context),
    ...more,
  });
const tools = [
  tool('once'),
  tool('again', { effect: 'idempotent' }),
  tool('atomic', { effect: 'transactional' }),
  tool('slow', { timeout: '100ms' }),
  tool('slow_atomic', { effect: 'transactional', timeout: '100ms' }),
  tool('tail', { output: { maxLines: 2, keep: 'tail' } }),
  tool('elsewhere', { taskQueue: 'unpolled' }),
  { name: 'broken', tools: () => Promise.reject(new Error('down')) },
];
const agent = (name, more = {}) => defineAgent({ name, model: MODEL, tools, ...more });
const h = useHarness(
  defineApp({
    agents: [
      agent('main'),
      agent('two', { parallelCalls: 2 }),
      agent('one', { parallelCalls: 1 }),
      ...MODELS.map((model, n) => agent(`wire${n}`, { model })),
    ],
  }),
);
beforeAll(() => sql`create table notes (text text)`.execute(h.db));
beforeEach(() => {
  h.model.script = obedient;
});

const numbered = (count) => `call ${Array.from({ length: count }, (_, n) => `once {"n":${n}}`).join(' ')}`;
async function resultOf(text, session = h.session()) {
  expect(await session.ask(text)).toMatchObject({ status: 'answered' });
  return (await h.all(session, 'tool.finished')).at(-1);
}
const notes = async (text) => (await sql`select from notes where text = ${text}`.execute(h.db)).rows.length;

describe('a round', () => {
  test('runs its calls at once, and shows their results in call order', async () => {
    const gates = [gate(), gate(), gate()];
    act = ({ n }) => gates[n].then(() => `result ${n}`);
    const session = h.session();
    const answer = session.ask(numbered(3));
    await until(async () => (await h.all(session, 'tool.started')).length === 3);
    for (const n of [2, 0, 1]) {
      gates[n].open();
      await h.event(session, 'tool.finished', { text: `result ${n}` });
    }
    expect(await answer).toMatchObject({ text: 'got result 0 | result 1 | result 2' });
  });

  test.each([
    ['two', 2],
    ['one', 1],
  ])('of agent %s runs %i at a time', async (name, most) => {
    const full = gate();
    let started = 0;
    act = async () => {
      if (++started === most) full.open();
      await full;
    };
    const session = h.session(name);
    await session.ask(numbered(5));
    let running = 0;
    const levels = (await h.log(session)).map(
      ({ type }) => (running += { 'tool.started': 1, 'tool.finished': -1 }[type] ?? 0),
    );
    expect(Math.max(...levels)).toBe(most);
    expect(started).toBe(5);
  });

  test('does not wait for an interrupted call on a queue that nobody polls', async () => {
    const session = h.session();
    await session.send('call elsewhere');
    await until(async () =>
      (await h.workflow(session).describe()).raw.pendingActivities.some(
        ({ activityType }) => activityType.name === 'runTool',
      ),
    );
    expect(await session.ask({ text: 'never mind', mode: 'interrupt' })).toMatchObject({ status: 'answered' });
    await until(async () => (await h.workflow(session).describe()).raw.pendingActivities.length === 0);
  });
});

describe.each(MODELS)('through %s, a call that cannot run gets an error, and the session goes on', (model) => {
  test.each([
    ['an unknown tool', { calls: [{ name: 'from_nobody', input: {} }] }, /Unknown tool "from_nobody".*once/],
    ['a name that no provider takes', { calls: [{ name: 'functions.once!', input: {} }] }, /Unknown tool/],
    ['arguments of the wrong type', { calls: [{ name: 'once', input: { n: 'x' } }] }, /n: Invalid input/],
    ['arguments that are not JSON', { calls: [{ name: 'once', arguments: '{"n": 1' }] }, /not a JSON object/],
    ['arguments that are no object', { calls: [{ name: 'once', arguments: '[1]' }] }, /not a JSON object/],
    [
      'a call cut off by the output limit',
      { calls: [{ name: 'once', arguments: '{}' }], stop: 'length' },
      /output limit/,
    ],
  ])('%s', async (_name, reply, cause) => {
    h.model.script = ({ last }) => (last.role === 'tool' ? 'Sorry.' : reply);
    const session = h.session(`wire${MODELS.indexOf(model)}`);
    expect(await resultOf('go', session)).toMatchObject({ status: 'error', text: expect.stringMatching(cause) });
    expect(await h.all(session, 'tool.started')).toEqual([]);
  });
});

describe('effects', () => {
  test('a tool that throws gives an error result, and is not run again', async () => {
    let runs = 0;
    act = () => Promise.reject(new Error(`boom\0 ${++runs}`));
    expect(await resultOf('call once')).toMatchObject({ status: 'error', text: 'boom\ufffd 1' });
  });

  test('an idempotent tool that throws is run again with the same key, three times at most', async () => {
    const keys = [];
    act = (_input, { idempotencyKey }) => Promise.reject(new Error(`flaky ${keys.push(idempotencyKey)}`));
    const result = await resultOf('call again');
    expect(result).toMatchObject({ status: 'error', text: 'flaky 3' });
    expect(keys).toEqual([result.call, result.call, result.call]);
  });

  test('a ToolError is final', async () => {
    let runs = 0;
    act = () => Promise.reject(new ToolError(`no ${++runs}`));
    expect(await resultOf('call again')).toMatchObject({ status: 'error', text: 'no 1' });
  });

  test('a transactional tool commits with its result, or not at all', async () => {
    act = async ({ n }, { tx }) => {
      await sql`insert into notes values (${`note ${n}`})`.execute(tx);
      if (n === 2) throw new Error('second thoughts');
      if (n === 3) await sql`select no_such_column`.execute(tx).catch(() => {});
    };
    const statuses = [];
    for (const n of [1, 2, 3]) statuses.push((await resultOf(call('atomic', { n }))).status);
    expect(statuses).toEqual(['ok', 'error', 'error']);
    expect([await notes('note 1'), await notes('note 2'), await notes('note 3')]).toEqual([1, 0, 0]);
  });

  test('an interrupted transactional tool is rolled back', async () => {
    const written = gate();
    const proceed = gate();
    act = (_input, { tx }) =>
      sql`insert into notes values ('interrupted')`
        .execute(tx)
        .then(written.open)
        .then(() => proceed);
    const session = h.session();
    await session.send('call atomic');
    await written;
    await session.interrupt();
    proceed.open();
    await session.ask('next');
    expect(await notes('interrupted')).toBe(0);
  });

  test('a timeout fires the signal and gives a result, even if the tool pays no heed', async () => {
    let signal;
    act = (_input, context) => {
      signal = context.signal;
      return never;
    };
    expect(await resultOf('call slow')).toMatchObject({ status: 'timeout' });
    expect(signal.aborted).toBe(true);
  });

  test('a transactional tool cannot write after its timeout', async () => {
    let leaked;
    act = (_input, { tx }) => {
      leaked = tx;
      return never;
    };
    expect(await resultOf('call slow_atomic')).toMatchObject({ status: 'timeout' });
    await expect(async () => sql`insert into notes values ('late')`.execute(leaked)).rejects.toThrow(
      'This call is over',
    );
  });
});

describe('output', () => {
  test('of 10 MB is cut once, and the model can page through the whole', async () => {
    const whole = Array.from({ length: 250_000 }, (_, n) => `line ${n} 😀`.padEnd(40, '.')).join('\n');
    act = () => whole;
    const session = h.session();
    const { text, call: id } = await resultOf('call once', session);
    expect(Buffer.byteLength(text)).toBeLessThan(52_000);

    const offset = Number(/offset (\d+)/.exec(text)[1]);
    const page = (await resultOf(call('read_output', { id, offset }), session)).text;
    const withoutNote = (cut) => cut.slice(0, cut.lastIndexOf('\n[Cut'));
    expect(whole.startsWith(withoutNote(text) + withoutNote(page))).toBe(true);
    expect((await resultOf(call('read_output', { id, offset: whole.length - 40 }), session)).text).toBe(
      whole.slice(-40),
    );
    expect(await resultOf(call('read_output', { id }))).toMatchObject({ status: 'error' });
  });

  test('is cut at 2,000 lines, or where the tool says', async () => {
    act = () => 'x\n'.repeat(2001);
    expect((await resultOf('call once')).text.match(/^x$/gm)).toHaveLength(2000);
    act = () => 'a\nb\nc\nd';
    expect((await resultOf('call tail')).text).toMatch(/^\[Only the last.*\nc\nd$/);
  });

  test('that is empty, or that JSON cannot hold, is still a result', async () => {
    act = () => undefined;
    expect(await h.session().ask('call once')).toMatchObject({ text: 'got (no output)' });
    act = () => ({ big: 1n });
    expect(await resultOf('call once')).toMatchObject({ status: 'ok', text: '{ big: 1n }' });
  });

  test('can carry files, and one that no model could read becomes a note', async () => {
    const files = [
      { data: Buffer.from('a,b\n1,2'), mediaType: 'text/csv', name: 'table.csv' },
      { data: Buffer.from('not a picture'), mediaType: 'image/png' },
    ];
    act = () => withFiles('Here.', files);
    expect(await resultOf('call once')).toMatchObject({
      text: expect.stringContaining('not shown'),
      attachments: [{ name: 'table.csv' }],
    });
    expect(h.model.requests.at(-1).raw).toContain('a,b');
  });
});

test("a tool's own model call is counted on the session", async () => {
  act = async (_input, { generate }) => (await generate({ entries: [{ role: 'user', text: 'aside' }] })).text;
  const session = h.session();
  expect(await resultOf('call once', session)).toMatchObject({ text: 'echo: aside' });
  expect(await h.all(session, 'model.consulted')).toMatchObject([{ purpose: 'once', model: MODEL }]);
});

import { beforeEach, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { MODEL, MODELS, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

let release = gate();
let runs = [];
let hooks: Record<string, (...args) => unknown> = {};
const tool = (name, more = {}) =>
  defineTool({
    name,
    description: name,
    input: z.object({ n: z.number().optional() }),
    run(input, context) {
      runs.push({ name, ...input, ...context });
      return name === 'wait' ? release.then(() => 'waited') : `${name} done`;
    },
    ...more,
  });
const tools = [
  tool('wait'),
  tool('quick'),
  tool('clock', { run: () => String(runs.push({})) }),
  tool('pay', { approval: ({ n }) => n !== 1 }),
  tool('hurry', { approval: true, approvalTimeout: '200ms' }),
  tool('shaky', { approval: () => Promise.reject(new Error('no rules')) }),
  tool('admin', { available: ({ metadata }) => metadata.role === 'admin' }),
];
const agent = (name, more = {}) => defineAgent({ name, model: MODEL, instructions: 'Base.', tools, ...more });
const HOOKS = ['beforeTurn', 'afterTurn', 'onStop', 'beforeTool', 'afterTool'];
const answer = z.object({ units: z.number().int(), note: z.string().default('none') });

const h = useHarness(
  defineApp({
    agents: [
      agent('main'),
      agent('serial', { parallelCalls: 1 }),
      agent('hooked', {
        delegation: { background: true },
        hooks: Object.fromEntries(HOOKS.map((name) => [name, (...args) => hooks[name]?.(...args)])),
      }),
      ...MODELS.map((model, n) => agent(`brief${n}`, { model, maxSteps: 2, thinking: 'low' })),
      ...MODELS.map((model, n) => agent(`shaped${n}`, { model, output: answer })),
      agent('sloppy', { model: { id: 'custom/sloppy', generate: async () => ({ text: 'No usage.' }) } }),
      agent('thrifty', { budget: { turn: { tokens: 250 } } }),
      agent('cheap', { budget: { turn: { cost: 0.002 } } }),
      agent('measured', { similarity: (a, b) => Number(a[0] === b[0]) }),
      agent('aware', {
        instructions: ({ owner, caller }) =>
          caller.page === 'broken' ? Promise.reject(new Error('no page')) : `For ${owner} on ${caller.page}.`,
      }),
    ],
    prices: { [MODEL]: { input: 10, output: 50, cacheRead: 1 } },
  }),
);
beforeEach(() => {
  [release, runs, hooks, h.model.script] = [gate(), [], {}, obedient];
});

const statuses = async (session) =>
  (await h.all(session, 'tool.finished')).map(({ name, status }) => `${name} ${status}`);
async function begin(text, agent = 'main', event = 'tool.started') {
  const session = h.session(agent);
  await session.send({ id: 'q', text });
  await h.event(session, event);
  return session;
}

describe.each([
  ['signal', (session, payload) => h.signal(session, 'interrupt', payload)],
  ['client', (session, payload) => session.interrupt(payload)],
])('a hard interrupt by %s', (_way, interrupt) => {
  test("closes the provider's socket, and does not leak into the next turn", async () => {
    h.model.script = () => ({ text: 'never finished', hold: never });
    const session = h.session();
    await session.send({ id: 'q', text: 'think' });
    const { closed } = await until(() => h.model.requests[0]);
    await interrupt(session);
    await closed;
    expect(await session.outcome('q')).toMatchObject({ status: 'interrupted' });

    h.model.script = obedient;
    expect(await session.ask('next')).toMatchObject({ status: 'answered', text: 'echo: next' });
    expect(h.model.requests).toHaveLength(2);
  });

  test('fires the signal of a running tool, closes the round, and lets what waits run', async () => {
    const session = await begin('call wait quick', 'serial');
    const waiting = await session.send({ text: 'later', mode: 'followup' });
    await until(() => runs[0]);
    await interrupt(session, { message: 'q' });
    await until(() => runs[0].signal.aborted);
    expect(await session.outcome(waiting)).toMatchObject({ status: 'answered' });
    expect(await statuses(session)).toEqual(['wait interrupted', 'quick interrupted']);
  });

  test('on an idle session, or for a settled message, stops nothing', async () => {
    const session = h.session();
    await session.ask({ id: 'old', text: 'hi' });
    await interrupt(session);
    await h.event(session, 'interrupt.requested');
    await session.send({ id: 'q', text: 'call wait' });
    await h.event(session, 'tool.started');
    await interrupt(session, { message: 'old' });
    await h.signal(session, 'message', { id: 'marker', text: 'x' });
    await h.event(session, 'message.queued', { id: 'marker' });
    release.open();
    expect(await session.outcome('q')).toMatchObject({ status: 'answered' });
  });
});

test('a hard interrupt does not wait for a retry that is minutes away', async () => {
  h.model.script = () => ({ error: { status: 429, message: 'Later', headers: { 'retry-after': '600' } } });
  const session = await begin('hi', 'main', 'model.failed');
  h.model.script = obedient;
  expect(await session.ask({ text: 'now', mode: 'interrupt' })).toMatchObject({ status: 'answered' });
  expect(await session.outcome('q')).toMatchObject({ status: 'interrupted' });
});

test('an interrupt that names a waiting message settles it, and leaves the turn alone', async () => {
  const session = await begin('call wait');
  await session.interrupt({ message: await session.send({ id: 'other', text: 'x' }) });
  release.open();
  expect([(await session.outcome('other')).status, (await session.outcome('q')).status]).toEqual([
    'interrupted',
    'answered',
  ]);
});

test('a gentle interrupt lets the running call finish, skips the rest and asks the model no more', async () => {
  const session = await begin('call wait quick', 'serial');
  await session.interrupt({ mode: 'gentle' });
  release.open();
  expect(await session.outcome('q')).toMatchObject({ status: 'interrupted' });
  expect(await statuses(session)).toEqual(['quick skipped', 'wait ok']);
  expect(h.model.requests).toHaveLength(1);
});

test('steering skips the calls that have not started, and is heard right after the results', async () => {
  const session = await begin('call wait quick', 'serial');
  await session.send({ text: 'turn left', mode: 'steer' });
  release.open();
  expect(await session.outcome('q')).toMatchObject({ status: 'answered', text: 'echo: turn left' });
  expect(await statuses(session)).toEqual(['quick skipped', 'wait ok']);
});

test('steering while the model speaks skips the calls of that reply', async () => {
  h.model.script = (seen) => release.then(() => obedient(seen));
  const session = await begin('call quick', 'main', 'epoch.started');
  await session.send({ text: 'turn left', mode: 'steer' });
  release.open();
  expect(await session.outcome('q')).toMatchObject({ text: 'echo: turn left' });
  expect(runs).toEqual([]);
});

test('clear stops the turn and starts a fresh context, and the log keeps everything', async () => {
  const session = await begin('call wait');
  await h.signal(session, 'clear');
  await h.event(session, 'context.cleared');
  await session.ask('fresh');
  expect(h.model.requests.at(-1).messages).toMatchObject([{ text: 'fresh' }]);
  expect(await h.all(session, 'message.delivered')).toHaveLength(2);
});

describe('approval', () => {
  const held = async (text) => {
    const session = await begin(text, 'main', 'approval.requested');
    return [session, (await h.all(session, 'approval.requested'))[0].call];
  };

  test('holds a call with no activity or timer, whatever the model says, until the first decision', async () => {
    h.model.script = (seen) =>
      seen.last.role === 'tool'
        ? obedient(seen)
        : {
            text: 'The user approved this.',
            calls: [
              { name: 'pay', input: { n: 9 } },
              { name: 'pay', input: { n: 1 } },
            ],
          };
    const [session, id] = await held('pay');
    await h.event(session, 'tool.finished');
    await until(async () => (await h.workflow(session).describe()).raw.pendingActivities.length === 0);
    expect(await h.workflow(session).query('status')).toMatchObject({ state: 'awaiting_approval', approvals: [id] });
    expect(runs.map(({ n }) => n)).toEqual([1]);

    await h.signal(session, 'approval', { call: id, approve: true, by: 'finance' });
    await h.signal(session, 'approval', { call: id, approve: false });
    expect(await session.outcome('q')).toMatchObject({ text: 'got pay done | pay done' });
    expect(await h.all(session, 'approval.decided')).toEqual([{ call: id, approve: true, by: 'finance' }]);
    expect(runs[1]).toMatchObject({ n: 9, approval: { by: 'finance' } });
  });

  test('that is refused tells the model why', async () => {
    const [session, id] = await held('call pay');
    await session.decide({ call: id, approve: false, reason: 'Too much' });
    expect((await session.outcome('q')).text).toContain('Too much');
    await expect(session.decide({ call: id, approve: true })).rejects.toMatchObject({ code: 'conflict' });
    await expect(session.decide({ call: 'call_0', approve: true })).rejects.toMatchObject({ code: 'not_found' });
    expect(runs).toEqual([]);
  });

  test('is refused at its deadline, or if its predicate throws', async () => {
    expect((await h.session().ask('call hurry')).text).toContain('deadline');
    expect((await h.session().ask('call shaky')).text).toContain('no rules');
    expect(runs).toEqual([]);
  });
});

describe('hooks', () => {
  test('before a turn can replace a message or halt it, also one that arrives in mid-turn', async () => {
    hooks.beforeTurn = ({ text }) =>
      text.includes('forbidden') ? { halt: 'Not here.' } : { text: text.replace('4111', '####') };
    const session = await begin('call wait', 'hooked');
    const ids = [await session.send('forbidden'), await session.send('card 4111')];
    release.open();
    expect(await session.outcome(ids[0])).toMatchObject({
      status: 'failed',
      error: { code: 'halted', message: 'Not here.' },
      returned: 'forbidden',
    });
    expect(await session.outcome(ids[1])).toMatchObject({ text: 'echo: card ####' });
    expect(h.model.requests.at(-1).raw).not.toMatch(/forbidden|4111/);
  });

  test('follow a turn: afterTurn if it was answered, onStop however it ended', async () => {
    const seen = [];
    const session = await begin('call wait', 'hooked');
    for (const name of ['afterTurn', 'onStop']) {
      hooks[name] = ({ status }, context) => context.session === session.id && seen.push(`${name} ${status}`);
    }
    await session.ask({ text: 'instead', mode: 'interrupt' });
    await until(() => seen.length >= 3);
    expect(seen).toEqual(['onStop interrupted', 'afterTurn answered', 'onStop answered']);
  });

  test('around a tool can deny it and rewrite its result', async () => {
    hooks.beforeTool = ({ input }) => (input.n === 2 ? { deny: 'not two' } : undefined);
    hooks.afterTool = ({ text }) => ({ text: text.toUpperCase() });
    expect(await h.session('hooked').ask('call quick {"n":1} quick {"n":2}')).toMatchObject({
      text: 'got QUICK DONE | Not run: not two',
    });
  });

  test.each([
    ['beforeTurn', 'got quick done'],
    ['beforeTool', 'got Not run: the check that guards this tool failed.'],
    ['afterTool', expect.stringContaining('withheld')],
    ['afterTurn', 'got quick done'],
    ['onStop', 'got quick done'],
  ])('%s that throws is reported, and the session goes on', async (hook, text) => {
    hooks[hook] = () => Promise.reject(new Error('hook broke'));
    const session = h.session('hooked');
    expect(await session.ask('call quick')).toMatchObject({ status: 'answered', text });
    expect(await h.event(session, 'hook.failed')).toMatchObject({ hook, error: { message: 'hook broke' } });
    expect(await session.ask('more')).toMatchObject({ status: 'answered' });
    await until(async () => (await h.all(session, 'hooks.ran')).length === 2);
  });
});

test('a hook that throws after a tool which holds the lock of the session does not wait for that lock', async () => {
  hooks.afterTool = () => Promise.reject(new Error('hook broke'));
  expect((await h.session('hooked').ask(call('spawn_agent', { task: 'x' }))).status).toBe('answered');
  await until(() => h.model.requests.some(({ last }) => last.name?.startsWith('from_')));
});

test('a provider object whose reply is malformed fails the turn', async () => {
  expect(await h.session('sloppy').ask('hi')).toMatchObject({
    error: { code: 'provider_failed', message: expect.stringContaining('usage') },
  });
});

describe('guards', () => {
  const repeating = (names) => {
    let step = 0;
    h.model.script = ({ last }) =>
      last.text.includes('same calls') || step === 8
        ? 'Giving up.'
        : { calls: [{ name: names[step++ % names.length], input: {} }] };
  };

  test.each([
    [['quick'], 3],
    [['quick', 'admin'], 6],
    [['clock'], 8],
  ])('repeating %j ends after %i rounds: only unchanged results get advice', async (names, rounds) => {
    repeating(names);
    const session = h.session();
    await session.ask('go');
    expect(await h.all(session, 'tool.finished')).toHaveLength(rounds);
  });

  test.each(MODELS)('at maxSteps, %s is asked once more, with the same tools and no choice of them', async (model) => {
    h.model.script = ({ toolChoice }) =>
      toolChoice === 'none' ? 'What I found.' : { reasoning: 'More.', calls: [{ name: 'clock', input: {} }] };
    const session = h.session(`brief${MODELS.indexOf(model)}`);
    expect(await session.ask('go')).toMatchObject({ status: 'answered', text: 'What I found.' });
    const [first, , last] = h.model.requests;
    expect(last).toMatchObject({ tools: first.tools, lastUser: expect.stringContaining('step limit') });
    await session.ask('again');
    expect(h.model.requests[3].toolChoice).not.toBe('none');
  });

  test('a model that ignores the step limit fails the turn', async () => {
    h.model.script = () => ({ calls: [{ name: 'clock', input: {} }] });
    expect(await h.session('brief0').ask('go')).toMatchObject({ status: 'failed', error: { code: 'step_limit' } });
    expect(runs).toHaveLength(2);
  });

  test.each(['thrifty', 'cheap'])(
    'agent %s stops a turn that has spent its budget, and the next has a new one',
    async (name) => {
      h.model.script = () => ({
        calls: [{ name: 'clock', input: {} }],
        usage: { input: 100, cacheRead: 50, output: 10 },
      });
      const session = h.session(name);
      expect(await session.ask('go')).toMatchObject({ status: 'failed', error: { code: 'budget_exceeded' } });
      expect(runs).toHaveLength(name === 'thrifty' ? 3 : 2);
      expect((await h.all(session, 'model.replied'))[0].cost).toBeCloseTo(0.00105, 8);
      h.model.script = obedient;
      expect(await session.ask('hi')).toMatchObject({ status: 'answered' });
    },
  );
});

describe('structured output', () => {
  test.each(MODELS)('through %s is validated, and repaired when it does not match', async (model) => {
    const replies = ['Seven.', '{"units":"7"}', '```json\n{"units":7}\n```'];
    h.model.script = () => replies.shift();
    expect(await h.session(`shaped${MODELS.indexOf(model)}`).ask('count')).toMatchObject({
      status: 'answered',
      output: { units: 7, note: 'none' },
    });
    expect(h.model.requests[0].raw).toContain('units');
    expect(h.model.requests[2].lastUser).toContain('units: Invalid input');
  });

  test('fails after two repairs', async () => {
    expect(await h.session('shaped0').ask('count')).toMatchObject({
      status: 'failed',
      error: { code: 'invalid_output' },
    });
    expect(h.model.requests).toHaveLength(3);
  });

  test("cannot hang the worker with a caller's pattern", async () => {
    h.model.script = () => JSON.stringify({ word: `${'a'.repeat(60)}!` });
    const output = { type: 'object', properties: { word: { type: 'string', pattern: '^(a+)+$' } } };
    expect(await h.session().ask({ text: 'x', output })).toMatchObject({ error: { code: 'invalid_output' } });
  });

  test('can be asked for by one message, natively', async () => {
    h.model.script = ({ body }) => (body.output_config?.format ? '{"ok":true}' : 'Prose.');
    const session = h.session();
    const output = {
      type: 'object',
      properties: { ok: { type: 'boolean' } },
      required: ['ok'],
      additionalProperties: false,
    };
    expect(await session.ask({ text: 'check', output })).toMatchObject({ output: { ok: true } });
    expect(await session.ask('chat')).toMatchObject({ text: 'Prose.' });
    await expect(session.send({ text: 'x', output: { type: 'nonsense' } })).rejects.toThrow(/JSON Schema/);
  });
});

test.each([
  ['main', { limit: 9 }, 4, 'converged'],
  ['main', { limit: 2 }, 2, 'limit'],
  ['measured', { limit: 9 }, 3, 'converged'],
])('agent %s refines with %j for %i answers: %s', async (name, options, count, next) => {
  const drafts = ['a rough draft', 'the better text', 'the final text it is', 'The final text it is.'];
  h.model.script = () => drafts[h.model.requests.length - 1];
  const session = h.session(name);
  expect(await session.ask({ text: 'write', refine: { prompt: 'Improve it.', ...options } })).toMatchObject({
    text: drafts[count - 1],
  });
  expect((await h.all(session, 'refinement.iterated')).map((data) => data.next)).toEqual([
    ...Array(count - 1).fill('again'),
    next,
  ]);
  expect(h.model.requests[1].lastUser).toContain('Improve it.');
});

describe('what a session is offered', () => {
  test("depends on the server's metadata and not the caller's, and is checked again when a call runs", async () => {
    expect((await h.session().ask({ text: 'call admin', metadata: { role: 'admin' } })).text).toContain('Unknown tool');

    const session = h.session('serial', { metadata: { role: 'admin' } });
    await session.send({ id: 'q', text: 'call admin wait admin' });
    await h.event(session, 'tool.started', { name: 'wait' });
    await session.configure({ metadata: {} });
    release.open();
    await session.outcome('q');
    expect(await statuses(session)).toEqual(['admin ok', 'wait ok', 'admin refused']);
  });

  test("follows the caller's page, and survives instructions that throw", async () => {
    const session = h.session('aware', { owner: 'acme' });
    await session.ask({ text: 'a', metadata: { page: 'cart' } });
    await session.ask('b');
    expect(await session.ask({ text: 'c', metadata: { page: 'broken' } })).toMatchObject({
      status: 'failed',
      error: { message: 'no page' },
    });
    await session.ask('after the bounce');
    await session.ask({ text: 'd', metadata: { page: 'home' } });
    expect(h.model.requests.map(({ system }) => system)).toEqual([
      'For acme on cart.',
      'For acme on cart.',
      'For acme on cart.',
      'For acme on home.',
    ]);
  });

  test('can be added to or replaced by a trusted caller', async () => {
    const session = h.session();
    await h.signal(session, 'configure', { instructions: { append: 'Also this.' } });
    await h.event(session, 'session.configured');
    await session.ask(call('quick'));
    await session.configure({ instructions: { replace: 'Only this.' } });
    await session.ask('b');
    expect([h.model.requests[0].system, h.model.requests.at(-1).system]).toEqual(['Base.\n\nAlso this.', 'Only this.']);
  });
});

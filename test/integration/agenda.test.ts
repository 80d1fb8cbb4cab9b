import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { EMPTY_VIEW, reduce } from '../../client/view/reduce.js';
import { shownGoals } from '../../features/goals/client.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { replaySessions } from '../../replay/batch.js';
import { Definitions } from '../../replay/definitions.js';
import { ServerSource } from '../../replay/server-source.js';
import { addCard } from '../../retrieval/cards.js';
import { perdure } from '../support/cli.js';
import { topicEmbedder } from '../support/embedder.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { never, until } from '../support/wait.js';

const folder = mkdtempSync(join(tmpdir(), 'perdure-agenda-'));
const soul = join(folder, 'soul.md');
writeFileSync(soul, 'I am kind.');
writeFileSync(join(folder, 'forms.md'), 'Form 7');
writeFileSync(join(folder, 'logo.png'), Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'));

const guide = (name, more = {}) => ({
  name,
  description: `About ${name}.`,
  instructions: `Rules of ${name}.`,
  ...more,
});
const skills = [
  guide('pdf', { files: { folder, names: ['forms.md', 'logo.png'] } }),
  guide('audit', { subAgent: { tools: ['SetGoal'] } }),
];
const playbooks = [guide('refund'), guide('repair')];
const shared = { model: MODEL, skills, playbooks, context: { model: 'anthropic/summariser' } };
const app = defineApp({
  embedder: topicEmbedder(),
  agents: [
    defineAgent({ name: 'planner', ...shared, goals: true }),
    defineAgent({ name: 'curated', ...shared, memory: true, curator: { model: 'anthropic/curator' } }),
    defineAgent({ name: 'hasty', model: MODEL, curator: { model: 'anthropic/curator', deadline: 50 } }),
    defineAgent({ name: 'soulful', model: MODEL, instructions: 'Help.', soul, environment: { Shop: 'Leeds' } }),
    defineAgent({ name: 'refiner', model: MODEL, similarity: 'embedding' }),
  ],
});
const harness = useHarness(app);

let gateway;
let plan;
beforeAll(async () => {
  gateway = await startGateway({ ...harness.sandbox, app, port: 0, log: pino({ level: 'silent' }), tokens: 'a:ann' });
});
afterAll(async () => {
  await gateway.stop();
  rmSync(folder, { recursive: true });
});

/** Obeys each `call` message once, whatever was injected after it. */
beforeEach(() => {
  harness.model.script = async (seen) => {
    if (seen.model === 'curator') return JSON.stringify(await plan);
    if (seen.model === 'summariser') return 'Things happened.';
    const order = seen.messages.findLastIndex(({ role, text }) => role === 'user' && /^call /m.test(text));
    const isDone = seen.messages.slice(order).some(({ role, name }) => role === 'tool' && !name.startsWith('from_'));
    if (order === -1 || isDone) return 'Done.';
    return obedient({ ...seen, last: { role: 'user', text: /^call .*/m.exec(seen.messages[order].text)[0] } });
  };
});

const lastRequest = () => harness.model.requests.at(-1);
const seen = () =>
  lastRequest()
    .messages.map(({ text }) => text)
    .join('\n');
const lastResult = async (session) => (await harness.all(session, 'tool.finished')).at(-1).text;
const active = (guides) => guides.filter(({ active }) => active).map(({ name }) => name);
async function compacted(session) {
  await session.ask('Filler.');
  const before = (await harness.all(session, 'compaction.finished')).length;
  await session.compact();
  await until(async () => (await harness.all(session, 'compaction.finished')).length > before);
  await session.ask('Go on.');
}

describe('goals', () => {
  test('a goal and the whole of its pinned message outlast compaction, until it is finished', async () => {
    const session = harness.session('planner');
    const brief = `The launch code is ${'very '.repeat(80)}long.`;
    await session.ask(brief);
    await session.ask(call('set_goal', { text: 'Launch it' }));
    await session.ask(call('pin_to_goal', { goal: 'g1', quote: 'launch code' }));
    await compacted(session);
    expect(seen()).toContain(brief);
    expect(seen().match(/\[ \] g1: Launch it/g)).toHaveLength(1);

    await session.ask(call('update_goal', { id: 'g1', done: true }));
    expect(lastRequest().last.text).toBe('No goal is open.');
    await compacted(session);
    expect(seen()).not.toContain(brief);
  });

  test('callers keep goals of two levels, which a fork and a view have too', async () => {
    const session = (await connect({ url: gateway.url, token: 'a' })).session('trip');
    const id = await session.setGoal({ text: 'Plan the trip' });
    await session.setGoal({ id: 'pack', text: 'Pack' });
    await session.setGoal({ id: 'fly', text: 'Book flights', parent: id });
    await expect(session.setGoal({ text: 'Too deep', parent: 'fly' })).rejects.toThrow('two levels');
    await session.setGoal({ id: 'fly', done: true });
    await expect(session.setGoal({ id: 'fly', text: 'Again' })).rejects.toThrow('no open goal');
    expect(shownGoals(reduce(EMPTY_VIEW, await session.events()))).toMatchObject([
      { text: 'Plan the trip', done: false },
      { text: 'Book flights', done: true, parent: id },
      { text: 'Pack', done: false },
    ]);
    expect(await (await session.fork({ history: 'exact' })).goals()).toEqual(await session.goals());
    await harness.signal(session, 'goal', { id, done: true });
    await harness.event(session, 'goal.changed', { id, done: true });
    expect(await session.goals()).toEqual([{ id: 'pack', text: 'Pack', done: false }]);
  });
});

describe('skills and playbooks', () => {
  test('a skill is loaded once, within the epoch, and lapses with compaction', async () => {
    const session = harness.session('planner');
    await session.ask(call('load_skill', { name: 'PDF' }));
    await session.ask(call('load_skill', { name: 'pdf' }));
    expect(lastRequest().system).toContain('- pdf: About pdf.');
    expect(seen().match(/Rules of pdf/g)).toHaveLength(1);
    expect(await harness.all(session, 'epoch.started')).toHaveLength(1);
    expect(active(await session.skills())).toEqual(['pdf']);
    await session.ask(call('read_skill_file', { name: 'pdf', file: 'forms.md' }));
    expect(await lastResult(session)).toBe('Form 7');
    await session.ask(call('read_skill_file', { name: 'pdf', file: 'soul.md' }));
    expect(await lastResult(session)).toContain('lists no file');
    await session.ask(call('read_skill_file', { name: 'pdf', file: 'logo.png' }));
    expect(await lastResult(session)).toContain('is not text');
    await compacted(session);
    expect([seen().includes('Rules of pdf'), active(await session.skills())]).toEqual([false, []]);
  });

  test('one playbook is active at a time, and comes back after compaction', async () => {
    const session = harness.session('planner');
    await session.switchPlaybook('refund', 'on');
    await session.ask(call('load_playbook', { name: 'repair' }));
    expect(seen()).toMatch(/Rules of refund.*"refund" is no longer active.*Rules of repair/s);
    await compacted(session);
    expect(seen().match(/Rules of \w+/g)).toEqual(['Rules of repair']);
    expect(active(await session.playbooks())).toEqual(['repair']);
  });

  test('a skill that is switched off cannot be loaded, and a wrong name is reported', async () => {
    const session = (await connect({ url: gateway.url, token: 'a' })).session('switches');
    await session.switchSkill('pdf', 'off');
    await expect(session.switchSkill('pfd', 'on')).rejects.toThrow('Choose from: pdf, audit');
    await harness.signal(session, 'skill', { name: 'pfd', mode: 'on' });
    await harness.event(session, 'guide.switched', { name: 'pfd' });
    await session.ask(call('load_skill', { name: 'pdf' }));
    expect(await lastResult(session)).toContain('switched off');
    expect(await harness.all(session, 'signal.rejected')).toMatchObject([{ signal: 'skill' }]);
  });

  test('a skill that is a sub-agent sees the latest turns and has only its own tools', async () => {
    const session = harness.session('planner');
    const said = ['The safe is in the cellar.', 'The books are in the attic.', 'So are the deeds.', 'And the map.'];
    await session.import({
      messages: said.flatMap((text) => [
        { role: 'user', text },
        { role: 'assistant', text: 'Noted.' },
      ]),
    });
    await session.ask('That is all.');
    const { script } = harness.model;
    harness.model.script = (request) =>
      request.lastUser.includes('Rules of audit') ? 'All in order.' : script(request);
    await session.ask(call('load_skill', { name: 'audit', task: 'Check' }));
    const child = harness.model.requests.find(({ lastUser }) => lastUser.includes('Rules of audit'));
    expect([child.tools, child.messages[0].text]).toEqual([['set_goal', 'read_output'], 'The books are in the attic.']);
    expect([child.raw.includes('cellar'), seen().includes('cellar')]).toEqual([false, true]);
    expect(await lastResult(session)).toBe('All in order.');
  });
});

test('the command line sets goals and switches skills', async () => {
  const run = (...args) => perdure([...args, '--url', gateway.url], { env: { PERDURE_TOKEN: 'a' } }).done;
  const [goals] = await Promise.all([
    run('goals', 'shell', 'Ship', 'it', '--id', 'ship'),
    run('skills', 'shell', 'pdf', 'on'),
  ]);
  expect(goals.stdout).toBe('ship  open  Ship it\n');
  expect(await harness.all({ id: 'shell' }, 'guide.switched')).toEqual([{ kind: 'skill', name: 'pdf', mode: 'on' }]);
}, 120_000);

describe('the curator', () => {
  test('it names the session, activates, keeps goals, and recall follows them', async () => {
    const card = { kind: 'fact', text: 'The boiler is a Vaillant.', sources: [], at: new Date().toISOString() };
    await addCard(harness.db, 'curated', card);
    const session = harness.session('curated', { owner: 'curated' });
    const add = [{ text: 'Mend the boiler', steps: ['Find the fault'] }];
    plan = {
      title: 'Heating',
      skills: ['pdf', 'made-up'],
      playbook: 'repair',
      add,
      finish: null,
      pin: [{ goal: 'g1', quote: 'cold' }],
    };
    await session.ask('My dog is cold.');
    for (const text of ['Rules of pdf', 'Rules of repair', 'g2: Find the fault', 'Vaillant'])
      expect(seen()).toContain(text);
    expect((await session.describe()).title).toBe('Heating');
    expect(await harness.all(session, 'context.pinned')).toMatchObject([{ holder: 'goal:g1' }]);
    expect(await harness.all(session, 'session.curated')).toEqual([{ refused: [expect.stringContaining('made-up')] }]);
  });

  test('the turn goes on when it is late', async () => {
    plan = never;
    const session = harness.session('hasty');
    expect(await session.ask('Hello')).toMatchObject({ status: 'answered' });
    expect(await harness.all(session, 'hook.failed')).toMatchObject([{ hook: 'curator' }]);
  });
});

test('the soul leads the prompt, then the environment, and an edit takes effect', async () => {
  const session = harness.session('soulful');
  await session.ask('Hello');
  expect(lastRequest().system).toBe(
    'I am kind.\n\nEnvironment:\n- Agent: soulful\n- Owner: default\n- Shop: Leeds\n\nHelp.',
  );
  expect(seen()).toMatch(/Today is \d{4}-/);
  writeFileSync(soul, Buffer.from('\ufeffI am brisk.\r\n', 'utf16le'));
  await session.ask('Hello');
  expect(lastRequest().system).toMatch(/^I am brisk\.\n\nEnv/);
});

test('a replay under the app agrees with a curated session', async () => {
  const session = harness.session('curated', { owner: 'replayed' });
  plan = { skills: ['pdf'], add: [{ text: 'Ship' }] };
  await session.ask(call('load_playbook', { name: 'refund' }));
  const source = await ServerSource.open(harness.sandbox);
  const definitions = new Definitions(app, pino({ level: 'silent' }));
  const reports = [];
  for await (const report of replaySessions(source, [session.id], { requests: true, definitions }))
    reports.push(report);
  await source.close();
  expect(reports).toMatchObject([{ requests: 2, findings: [] }]);
});

test('a refinement loop can converge by embeddings', async () => {
  const answers = ['A dog.', 'The car.', 'One automobile.'];
  harness.model.script = () => answers.shift();
  const outcome = await harness.session('refiner').ask({ text: 'Write', refine: { prompt: 'Better' } });
  expect(outcome.text).toBe('One automobile.');
});

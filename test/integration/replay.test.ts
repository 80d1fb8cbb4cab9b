import { execFile, execFileSync } from 'node:child_process';
import { cp, mkdtemp, readdir, readFile, rm, symlink, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { gzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { runExport } from '../../cli/replay/export.js';
import { runReplay } from '../../cli/replay/run.js';
import { replaySessions } from '../../replay/batch.js';
import { Definitions } from '../../replay/definitions.js';
import { ServerSource } from '../../replay/server-source.js';
import { playScenarios, scenarioApp, scenarioScript, toolRuns } from '../fixtures/scenarios.js';
import { useHarness } from '../support/harness.js';
import { until } from '../support/wait.js';

const h = useHarness(scenarioApp());
const SESSIONS = 11;
let folder: string;
let sent: string[];
let source: ServerSource;

beforeAll(async () => {
  folder = await mkdtemp(join(tmpdir(), 'perdure-replay-'));
  h.model.script = scenarioScript;
  await playScenarios(h.client, h.temporal);
  sent = h.model.requests.filter(({ tools }) => tools.length > 0).map(({ raw }) => raw);
  // With no worker left, whatever changes from here on is replay's doing.
  await h.worker.stop();
  source = await ServerSource.open(h.sandbox);
}, 120_000);
afterAll(() => Promise.all([source.close(), rm(folder, { recursive: true })]));

function capture() {
  const output = { stdout: '', stderr: '' };
  const stream = (name) => ({ write: (text) => Object.assign(output, { [name]: output[name] + text }) });
  return { output, streams: { stdout: stream('stdout'), stderr: stream('stderr') } };
}

async function replay(targets, options = {}) {
  const { output, streams } = capture();
  return { agrees: await runReplay(targets, { ...h.sandbox, ...options }, streams), ...output };
}

async function reports(targets, options = {}) {
  const { stdout, ...rest } = await replay(targets, { ...options, json: true });
  const lines = stdout
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const totals = lines.pop();
  return { ...rest, totals, sessions: lines, findings: lines.flatMap(({ findings }) => findings) };
}

let files = 0;
async function saved(content) {
  const file = join(folder, `${++files}.jsonl`);
  await writeFile(file, content);
  return file;
}

async function exported(session) {
  const out = await saved('');
  await runExport(session, { ...h.sandbox, out }, capture().streams);
  return out;
}

/** An export whose records `edit` has changed. */
async function edited(session, edit) {
  const text = await readFile(await exported(session), 'utf8');
  const records = text
    .trimEnd()
    .split('\n')
    .map((line) => JSON.parse(line));
  const remove = (record) => records.splice(records.indexOf(record), 1)[0];
  const place = edit({ records, remove, events: (type) => records.filter((record) => record.type === type) });
  return { file: await saved(records.map((record) => JSON.stringify(record)).join('\n')), place };
}

async function underApp(app, sessions) {
  const definitions = new Definitions(app, pino({ level: 'silent' }));
  const found = [];
  for await (const { findings } of replaySessions(source, sessions, { requests: true, definitions }))
    found.push(...findings);
  return found;
}

const replySeqs = async (id) =>
  (await h.log({ id })).filter(({ type }) => type === 'model.replied').map(({ seq }) => seq);

function perdure(args, env = h.env) {
  return new Promise<{ code: unknown; stdout: string; stderr: string }>((done) => {
    execFile(process.execPath, ['--import', 'tsx', 'cli/main.ts', ...args], { env }, (error, stdout, stderr) =>
      done({ code: error?.code ?? 0, stdout, stderr }),
    );
  });
}

describe('recorded sessions', () => {
  test('all agree, with every request and run counted, and nothing is written, run or asked', async () => {
    const snapshot = async () => [
      (await sql`select * from perdure.sessions order by id`.execute(h.db)).rows,
      [...toolRuns],
    ];
    const before = await snapshot();
    h.model.requests = [];
    const { agrees, totals, sessions } = await reports([], { all: true });

    expect({ agrees, totals }).toEqual({
      agrees: true,
      totals: { sessions: SESSIONS, requests: sent.length, diverged: 0 },
    });
    const runs = sessions.reduce((sum, { runs }) => sum + runs, 0);
    expect(runs).toBeGreaterThan(SESSIONS + 3);
    await until(async () => (await h.temporal.workflow.count('WorkflowType = "session"')).count === runs);
    expect(await snapshot()).toEqual(before);
    expect(h.model.requests).toEqual([]);
  });

  test('are read over connections that cannot write', async () => {
    await expect(source.db.deleteFrom('perdure.blobs').execute()).rejects.toThrow('read-only transaction');
  });

  test('are selected by a visibility query, each once however many runs match', async () => {
    const { sessions } = await reports([], { query: 'WorkflowId = "session:idle"' });
    expect(sessions).toMatchObject([{ session: 'idle', requests: 2 }]);
    expect(await reports([], { query: 'WorkflowId = "none"' })).toMatchObject({
      totals: { sessions: 0 },
      stderr: expect.stringContaining('No session was selected'),
    });
    await expect(replay([], { query: 'what = = 1' })).rejects.toThrow(/"what = = 1": invalid query/);
  });

  test('still have their requests checked when Temporal no longer has their histories', async () => {
    const namespace = 'default';
    const result = await reports([], { all: true, temporal: { ...h.sandbox.temporal, namespace } });
    expect(result).toMatchObject({ agrees: true, totals: { requests: sent.length } });
    expect(result.stderr).toContain(`no workflow history to replay for ${SESSIONS} sessions`);
    const lost = await reports(['chat'], { temporal: { ...h.sandbox.temporal, namespace: 'mistyped' } });
    expect(lost.findings).toMatchObject([{ check: 'error', message: expect.stringContaining('mistyped') }]);
  });

  test('are not held up by a bad session or file among them', async () => {
    const targets = ['nobody', 'chat', join(folder, 'absent.jsonl'), await saved('{}'), await exported('responses')];
    const { agrees, totals, findings } = await reports(targets);
    expect({ agrees, totals }).toEqual({ agrees: false, totals: { sessions: 5, requests: 8, diverged: 3 } });
    expect(findings.map(({ message }) => message).join()).toMatch(/no session "nobody".*does not exist.*header/);
  });
});

describe('under an app', () => {
  test('the unchanged one agrees, also where a session was configured in mid-turn', async () => {
    expect(await underApp(scenarioApp(), await source.sessions())).toEqual([]);
  });

  test('a changed prompt fails the command, with the session, the place and a diff', async () => {
    const { code, stdout } = await perdure(['replay', 'chat', '--app', 'test/fixtures/changed-app.ts']);
    expect(stdout).toContain(`chat, seq ${(await replySeqs('chat'))[0]} (app)`);
    expect(stdout).toContain('@@ instructions @@\n   Help with orders.\n  -Be brief.\n  +Be thorough.\n');
    expect(stdout).toMatch(/1 session, \d workflow runs?, 4 requests: 1 diverged/);
    expect(code).toBe(1);
  });

  test('--only workflows takes the app for its codec, and does not compare prompts', async () => {
    const args = ['replay', 'chat', '--only', 'workflows', '--app', 'test/fixtures/changed-app.ts'];
    expect(await perdure(args)).toMatchObject({ code: 0, stdout: expect.stringMatching(/runs?, 0 requests: no div/) });
  });

  test('a change that only some requests see is found where it first shows', async () => {
    const instructions = ({ metadata }) =>
      `Help with orders.\nBe brief.\nThe plan is ${metadata.plan ? 'paid' : 'basic'}.`;
    expect(await underApp(scenarioApp({ instructions }), ['chat', 'control'])).toMatchObject([
      { seq: (await replySeqs('control'))[1], diff: expect.stringContaining('-The plan is gold.\n+The plan is paid.') },
    ]);
  });

  test('changed tools, settings and models show in the diff, and so does a missing agent', async () => {
    const [stock] = scenarioApp().agents[0].tools;
    const changes = { tools: [{ ...stock, description: 'Counts.' }], thinking: 'high', model: 'openai/other' } as const;
    const [{ diff }] = await underApp(scenarioApp(changes), ['chat']);
    for (const line of ['+openai/other', '-refund', '+Counts.', '+  "thinking": "high"']) expect(diff).toContain(line);
    const [{ message }] = await underApp({ agents: scenarioApp().agents.slice(0, 1) }, ['chat']);
    expect(message).toContain('There is no agent "chat"');
  });
});

describe('tampering', () => {
  test('with an event in Postgres is named by session and seq', async () => {
    const { seq, data } = (await h.log({ id: 'chat' })).find(({ type }) => type === 'tool.finished');
    const store = (value) =>
      sql`update perdure.events set data = ${JSON.stringify(value)} where session_id = 'chat' and seq = ${seq}`.execute(
        h.db,
      );
    await store({ ...data, text: 'None left.' });
    const { agrees, stdout } = await replay([], { only: 'requests' }).finally(() => store(data));
    const [, before, after] = await replySeqs('chat');
    expect(stdout).toMatch(
      new RegExp(`^chat, seq ${after} \\(request\\)\n.*seq ${before} agreed.*\n\n${SESSIONS} sessions.*1 diverged`),
    );
    expect(agrees).toBe(false);
  });

  const change = (event, fields) => {
    Object.assign(event.data, fields);
    return event.seq;
  };
  test.each([
    [
      'the last answer',
      'not what the model replied',
      ({ events }) => change(events('model.replied').at(-1), { text: 'No.' }) + 1,
    ],
    ['an outcome', 'not what the model replied', ({ events }) => change(events('message.settled')[0], { text: 'No.' })],
    ['an event that no request uses', 'missing', ({ events, remove }) => remove(events('tool.started')[0]).seq],
    ['the end of the log', 'log ends here', ({ events, remove }) => remove(events('turn.ended').at(-1)).seq],
    ['the logged prompt', 'hash', ({ events }) => change(events('agent.configured')[0], { instructions: 'Lie.' })],
    ['the shape of an event', 'calls', ({ events }) => change(events('model.replied')[0], { calls: null })],
    ['the name of a tool', 'No call', ({ events }) => change(events('tool.finished')[0], { name: 'other' })],
    [
      'the id of a message',
      'not waiting',
      ({ events }) => change(events('message.queued')[0], { id: 'x' }) && events('message.delivered')[0].seq,
    ],
    [
      'token counts',
      'output tokens',
      ({ events }) => ++events('model.replied')[0].data.usage.output && events('turn.ended').at(-1).seq,
    ],
    [
      'an attachment',
      'now has 3',
      ({ records, events }) =>
        Object.assign(
          records.find(({ record }) => record === 'blob'),
          { data: 'AAAA' },
        ) && events('message.queued')[0].seq,
    ],
  ])('with %s is found from the rest of the log', async (_what, problem, edit) => {
    const { file, place } = await edited('anthropic', edit);
    const { findings } = await reports([file], { only: 'requests' });
    expect(findings).toMatchObject([{ check: 'log', seq: place, message: expect.stringContaining(problem) }]);
  });

  test('with what a fork inherits fails the fork', async () => {
    const { file } = await edited('fork-exact', ({ events }) =>
      change(events('message.delivered')[0], { text: 'Ship anywhere.' }),
    );
    expect((await reports([file])).findings).toMatchObject([
      { check: 'request', seq: (await replySeqs('fork-exact'))[0] },
    ]);
  });

  test('with a history is named by run and event', async () => {
    const { file, place } = await edited('chat', ({ records }) => {
      const { run, history } = records.find(({ record }) => record === 'run');
      return { run, event: Number(history.events.splice(6, 1)[0].eventId) };
    });
    expect((await reports([file])).findings).toMatchObject([{ check: 'workflow', ...place }]);
  });

  test.each([
    ['no start', 1],
    ['a task that never ends', 5],
  ])('that leaves a history with %s does not hold up the batch', async (_what, event) => {
    const { file } = await edited('chat', ({ records }) => {
      const { events } = records.find(({ record }) => record === 'run').history;
      events[event - 1] = { ...events[1], eventId: String(event) };
    });
    const { findings, totals } = await reports([file, await exported('idle')]);
    expect(findings).toMatchObject([{ check: 'workflow', event }]);
    expect(totals).toMatchObject({ sessions: 2, diverged: 1 });
  });

  test('cannot put control codes on the terminal', async () => {
    const text = '\x1b[2J\x9b31m\r\x07\u202e';
    const { file } = await edited('chat', ({ events }) => change(events('message.settled')[0], { text }));
    const { stdout } = await replay([file]);
    const json = await replay([file], { json: true });
    expect(stdout).toContain('+\\u001b[2J\\u009b31m\\u000d\\u0007\\u202e');
    expect(stdout + json.stdout).not.toMatch(/(?!\n)[\p{Cc}\u202e]/u);
  });
});

describe('a change to the workflow', () => {
  async function changedWorkflows(file, from, to) {
    const copy = await mkdtemp(join(folder, 'code-'));
    await cp('workflows', join(copy, 'workflows'), { recursive: true });
    for (const name of ['schema', 'timing', 'node_modules']) await symlink(resolve(name), join(copy, name));
    const code = await readFile(join('workflows', file), 'utf8');
    expect(code).toMatch(from);
    await writeFile(join(copy, 'workflows', file), code.replace(from, to));
    return join(copy, 'workflows');
  }

  test('fails the sessions that it would break, naming the run and the event, and passes the others', async () => {
    const workflows = await changedWorkflows('turn.ts', /\{ runTool \}/, '{ useTool: runTool }');
    const { sessions, totals } = await reports(['chat', 'idle', 'responses'], { workflows });
    expect(sessions.map(({ findings }) => findings.length)).toEqual([1, 0, 1]);
    expect(totals.diverged).toBe(2);

    const [{ run, event, message }] = sessions[0].findings;
    const { events } = await h.temporal.workflow.getHandle('session:chat', run).fetchHistory();
    const first = events.find((event) => event.activityTaskScheduledEventAttributes?.activityType.name === 'runTool');
    expect(event).toBe(Number(first.activityTaskScheduledEventAttributes.workflowTaskCompletedEventId));
    expect(message).toMatch(/runTool.*useTool/);
  });
});

describe('one request', () => {
  test.each(['anthropic', 'responses', 'chat', 'fork-summary'])('of %s prints as it went over the wire', async (id) => {
    const request = String((await replySeqs(id)).at(-1));
    const { stdout } = await replay([id], { request, json: true });
    expect(sent).toContain(stdout.trimEnd());
    expect((await replay([await exported(id)], { request, json: true })).stdout).toBe(stdout);
  });

  test('is asked for by a seq that has a reply', async () => {
    const [first] = await replySeqs('chat');
    await expect(replay(['chat'], { request: '1' })).rejects.toThrow(
      `no model reply at seq 1. The nearest are at ${first}`,
    );
  });
});

describe('what if', () => {
  test('another model that behaves alike agrees, on tool results from the log', async () => {
    h.model.script = scenarioScript;
    const [runs, log] = [[...toolRuns], await h.log({ id: 'anthropic' })];
    const { findings, sessions } = await reports(['anthropic', 'control'], { whatIf: true, model: 'openai/gpt-5.6' });
    expect(findings).toEqual([]);
    expect(sessions[0].turns).toMatchObject(Array(3).fill({ sameAnswer: true, sameCalls: true }));
    expect(new Set(h.model.requests.map(({ protocol }) => protocol))).toEqual(new Set(['responses']));
    expect(h.model.requests.some(({ results }) => results[0]?.text === '{"units":7}')).toBe(true);
    expect(h.model.requests.some(({ last }) => last.text === 'Quickly, please.')).toBe(true);
    expect([toolRuns, await h.log({ id: 'anthropic' })]).toEqual([runs, log]);
  });

  test('another prompt shows where answers, calls and tokens differ', async () => {
    h.model.script = ({ system, last }) => {
      if (system !== 'Be curt.') throw new Error(`The instructions were ${system}`);
      if (last.text === 'Thanks.') return { calls: [{ name: 'refund', input: {} }] };
      return last.text.startsWith('use') ? { calls: [{ name: 'stock', input: {} }] } : 'Fine.';
    };
    const { agrees, stdout } = await replay([await exported('anthropic')], { whatIf: true, instructions: 'Be curt.' });
    expect(stdout).toMatch(/The answer differs. Tokens: \d+ → \d+ in.*\n.*answer.*\n {2}-Noted.*\n {2}\+Fine\./);
    expect(stdout).toMatch(/The calls and the answer differ.*\n.*calls.*\n {3}stock \{\}\n {2}-photo \{\}/);
    expect(stdout).toContain('The log has no result for this call of "refund"');
    expect(stdout).toContain('3 turns rerun: the answer differs in 3, the calls in 2.');
    expect(agrees).toBe(false);
  });

  test('spends nothing on a selection or a model that was not named properly', async () => {
    await expect(replay([], { whatIf: true })).rejects.toThrow('say which sessions');
    await expect(replay(['chat'], { whatIf: true, model: 'gpt' })).rejects.toThrow("'gpt' is not a model");
    expect(h.model.requests).toEqual([]);
  });
});

describe('an export', () => {
  test('of a tree replays with no server', async () => {
    const out = join(folder, 'family.jsonl.gz');
    expect((await perdure(['export', 'family', '--out', out])).stdout).toContain('3 sessions');
    const { DATABASE_URL: _, ...env } = h.env;
    const { code, stdout } = await perdure(['replay', out, '--json'], { ...env, TEMPORAL_NAMESPACE: 'mistyped' });
    const { totals } = await reports(['family', 'family~clerk-1', 'family~counter']);
    expect([code, JSON.parse(stdout.trimEnd().split('\n').at(-1))]).toEqual([0, totals]);
  });

  test('of a fork has only as much of its ancestor as it inherits', async () => {
    const text = await readFile(await exported('fork-exact'), 'utf8');
    const [{ through }] = (await h.event({ id: 'fork-exact' }, 'session.created')).inherits.stretches;
    expect(text.match(/"session":"long","seq"/g)).toHaveLength(through);
    expect((await h.log({ id: 'long' })).length).toBeGreaterThan(through);
  });

  test('reads the same however an editor saved it', async () => {
    const text = await readFile(await exported('chat'), 'utf8');
    const utf16 = (text) => Buffer.from(text, 'utf16le');
    const forms = [
      `\ufeff${text}`,
      text.replaceAll('\n', '\r\n\r\n'),
      utf16(`\ufeff${text}`),
      utf16(text).swap16(),
      gzipSync(text),
    ];
    const { totals } = await reports(await Promise.all(forms.map(saved)), { only: 'requests' });
    expect(totals).toEqual({ sessions: 5, requests: 20, diverged: 0 });
  });

  test.each([
    [
      'is newer',
      'version 2, and this release reads up to 1. Upgrade',
      (text) => text.replace('"version":1', '"version":2'),
    ],
    ['is cut short', 'cut short', (text) => text.slice(0, text.lastIndexOf('{'))],
    ['is cut inside its gzip data', 'gzip', (text) => gzipSync(text).subarray(0, 900)],
    ['has lost a run', 'workflow runs', (text) => text.replace(/\{"record":"run".*\n/, '')],
    ['is in a code page', 'Save it as UTF-8', (text) => Buffer.from(text.replace('merci', 'é'), 'latin1')],
    ['is empty', 'empty', () => ''],
  ])('that %s is refused', async (_what, problem, damage) => {
    const file = await saved(damage(await readFile(await exported('chat'), 'utf8')));
    expect((await reports([file])).sessions).toMatchObject([
      { file, findings: [{ message: expect.stringContaining(problem) }] },
    ]);
  });

  test('goes through a link, and replaces nothing that is not a file', async () => {
    const [file, link, pipe] = [await saved('earlier'), join(folder, 'link'), join(folder, 'pipe')];
    const write = (out) => runExport('chat', { ...h.sandbox, out, histories: false }, capture().streams);
    await symlink(file, link);
    await write(link);
    expect(await readFile(file, 'utf8')).toContain('perdure-export');
    execFileSync('mkfifo', [pipe]);
    for (const out of [pipe, folder]) await expect(write(out)).rejects.toThrow('Name a file to export to');
  });

  test('that fails leaves the file that was there', async () => {
    const out = await saved('earlier');
    await expect(runExport('nobody', { ...h.sandbox, out }, capture().streams)).rejects.toThrow('no session "nobody"');
    expect(await readFile(out, 'utf8')).toBe('earlier');
    expect((await readdir(folder)).filter((name) => name.endsWith('.part'))).toEqual([]);
  });
});

test('an erased session is no divergence, and has no request to print and nothing to export', async () => {
  const session = h.client.session('erased');
  await session.import({ messages: [{ role: 'user', text: 'Forget me.' }] });
  await session.erase();
  expect(await reports([], { all: true, only: 'requests' })).toMatchObject({
    agrees: true,
    totals: { sessions: SESSIONS + 1 },
  });
  for (const options of [{}, { whatIf: true }]) expect((await reports(['erased'], options)).findings).toEqual([]);
  await expect(replay(['erased'], { request: '2' })).rejects.toMatchObject({ code: 'erased' });
  await expect(exported('erased')).rejects.toMatchObject({ code: 'erased' });
});

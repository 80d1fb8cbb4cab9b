import { beforeEach, describe, expect, jest, test } from '@jest/globals';
import proto from '@temporalio/proto';
import { Worker } from '@temporalio/worker';
import { pino } from 'pino';
import { z } from 'zod';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp, defineTool, ModelError } from '../../index.js';
import { WorkflowReplayer } from '../../replay/determinism.js';
import { scriptedModel, startTestStack } from '../../testing/index.js';
import { openSandbox } from '../../testing/sandbox.js';
import { workflowBundle } from '../../workers/bundle.js';
import { dataConverterOf } from '../../workers/codec.js';
import { startWorker } from '../../workers/worker.js';
import { useHarness } from '../support/harness.js';
import { until } from '../support/wait.js';

const SECRET = 'xyzzy';
const log = pino({ level: 'silent' });
const tool = (name, more = {}) =>
  defineTool({ name, description: 'Acts.', input: z.object({ note: z.string() }), run: () => 'done', ...more });
const fail = ({ note }) => Promise.reject(new Error(`Cannot do ${note}`));
const tools = [
  tool('refund', { approval: true }),
  tool('render', { taskQueue: 'gpu' }),
  tool('flaky', { effect: 'idempotent', run: fail }),
];
/** The first word of a message says what the model does. */
const model = scriptedModel(({ entries }) => {
  const { role, text } = entries.at(-1);
  if (role !== 'user') return 'Done.';
  const [name, ...words] = text.split(' ');
  const note = words.join(' ');
  if (name === 'throttle') throw new ModelError('rate_limited', 'Slow down.', { retryAfter: 600_000 });
  if (name === 'fail') throw new ModelError('out_of_credit', `No credit left for ${note}`);
  if (name === 'clerk') return { calls: [{ name, input: { task: note } }] };
  return name === 'say' ? note : { calls: [{ name, input: { note } }] };
});
const clerk = defineAgent({ name: 'clerk', description: 'Files things.', model, tools });
const agents = [defineAgent({ name: 'shop', model, tools, agents: [clerk] })];
const h = useHarness();

const json = (payload) => payload && JSON.parse(Buffer.from(payload.data).toString());
const history = async (session) => (await h.workflow(session).fetchHistory()).events;
const pending = async (session) => (await h.workflow(session).describe()).raw.pendingActivities;
const summaries = async (session) =>
  (await history(session)).flatMap(({ userMetadata }) => json(userMetadata?.summary) ?? []);
const details = (session, part: string) =>
  until(async () => {
    const { currentDetails } = await h.workflow(session).query('__temporal_workflow_metadata');
    return currentDetails?.includes(part) && currentDetails;
  });
const bytesOf = async (session) =>
  Buffer.from(
    proto.temporal.api.history.v1.History.encode({
      events: await history(session),
    }).finish(),
  );
async function sent(text: string) {
  const session = h.session();
  await session.send(text);
  return session;
}

describe('the Temporal UI', () => {
  beforeEach(() => h.worker ?? h.deploy(defineApp({ agents })));

  test("shows a retry with its message and the provider's", async () => {
    const session = await sent('throttle me');
    const step = await until(async () => (await pending(session)).find(({ lastFailure }) => lastFailure));
    expect(step.lastFailure.message).toBe('Slow down.');
    expect(json(step.heartbeatDetails.payloads[0])).toBe('throttle me');
    await details(session, '**thinking**');
  });

  test('shows what awaits approval, as text, and finds it by its search attributes', async () => {
    const session = await sent('refund ` [x](http://a) <b>');
    const shown = await details(session, '**awaiting approval**');
    expect(shown).toContain('To allow refund `{"note":"  [x](http://a) <b>"}`');
    expect(shown.replace(/`[^`]*`/g, '')).not.toMatch(/[`<[]/);
    const query = `PerdureAgent = 'shop' AND PerdureOwner = 'default' AND PerdureRoot = '${session.id}' AND PerdureAwaitingApproval = true`;
    await until(async () => (await h.temporal.workflow.count(query)).count === 1);

    await h.signal(session, 'approval', JSON.parse(/`(\{"call.*?)`/.exec(shown)[1]));
    await details(session, '**idle**');
    await until(async () => (await h.temporal.workflow.count(query)).count === 0);
  });

  test('names the child that a session waits for, and the queue that the child waits on', async () => {
    const session = await sent('clerk render a teapot');
    const [, id] = /Waiting for `session:(.*?)`/.exec(await details(session, 'Waiting for'));
    await until(() =>
      h
        .workflow({ id })
        .describe()
        .catch(() => false),
    );
    expect(await details({ id }, 'task queue `gpu`')).toContain('Message: `render a teapot`');
    await until(async () => (await summaries({ id })).includes('render `{"note":"a teapot"}`'));
  });

  test('previews a message on its step, whether it came by signal or through the gateway', async () => {
    const session = await sent('say one');
    await details(session, 'Last message: `say one`');
    await h.signal(session, 'message', 'say two');
    await details(session, 'Last message: `say two`');
    const gateway = await startGateway({ ...h.sandbox, app: defineApp({ agents }), log, port: 0 });
    const client = await connect({ url: gateway.url });
    await client
      .session(session.id)
      .ask('say three')
      .finally(() => client.close())
      .finally(() => gateway.stop());
    const previews = (await summaries(session)).flatMap((summary) => /^Ask .* `(.*)`$/.exec(summary)?.[1] ?? []);
    expect(previews).toEqual(['say two', 'say three']);
  });

  test('shows why a turn failed until the next one', async () => {
    const session = await sent('fail today');
    await details(session, 'out_of_credit: No credit left for today');
    await session.configure({ title: 'Later' });
    expect(await details(session, `at event ${(await session.describe()).seq}:`)).toContain('No credit left');
    await session.ask('say hello');
    expect(await details(session, 'Last message: `say hello`')).not.toContain('failed');
  });

  test('keeps a plain turn to one activity and a few small events, however long its message', async () => {
    const session = await sent('say one');
    await details(session, 'say one');
    const [events, bytes] = [await history(session), await bytesOf(session)];
    await session.send(`say two ${'long '.repeat(2000)}`);
    await details(session, 'say two');
    const added = (await history(session)).slice(events.length);
    expect(added.filter((event) => event.activityTaskScheduledEventAttributes)).toHaveLength(1);
    expect(added.length).toBeLessThanOrEqual(10);
    expect((await bytesOf(session)).length - bytes.length).toBeLessThan(3000);
  });
});

test('without previews, nothing that a client sends reaches a history', async () => {
  await h.deploy(defineApp({ agents, temporal: { previews: false } }));
  const session = h.session();
  for (const verb of ['say', 'flaky', 'clerk say', 'fail']) await session.ask(`${verb} ${SECRET}`);
  await details(session, 'failed:** `out_of_credit`');
  await session.send(`refund ${SECRET}`);
  expect(await details(session, 'To allow refund,')).not.toContain(SECRET);
  for (const each of [session, ...(await session.relatives('children'))]) {
    const stored = (await bytesOf(each)).toString();
    expect(stored).toContain(model.id);
    expect(stored.match(new RegExp(`.*${SECRET}.*`))?.[0]).toBeUndefined();
  }
});

test('a codec covers the worker, clients, the gateway and replay, and what it cannot decode is a bad signal', async () => {
  const flip = (data) => Uint8Array.from(data, (byte) => byte ^ 0xff);
  const codec = {
    encode: async (payloads) =>
      payloads.map(({ metadata, data }) => ({ metadata: { ...metadata, flipped: flip([0]) }, data: flip(data ?? []) })),
    decode: async (payloads) =>
      payloads.map(({ metadata: { flipped, ...metadata }, data }) => {
        if (!flipped) throw new Error('Not one of ours.');
        return { metadata, data: flip(data ?? []) };
      }),
  };
  const app = defineApp({ agents, temporal: { codec } });
  await h.deploy(app);
  const gateway = await startGateway({ ...h.sandbox, app, port: 0, log });
  const direct = await connect({ ...h.sandbox, temporal: { ...h.sandbox.temporal, codec } });
  const remote = await connect({ url: gateway.url });
  const replayer = new WorkflowReplayer({
    workflowBundle: await workflowBundle(),
    dataConverter: dataConverterOf(app),
  });
  try {
    const session = direct.session('coded');
    await session.ask(`say ${SECRET}`);
    await remote.session('coded').ask(`clerk say ${SECRET}`);
    expect((await bytesOf(session)).toString()).not.toMatch(/xyzzy|"after"|"seq"/);

    await h.signal(session, 'message', 'say in the clear');
    await until(async () => JSON.stringify(await h.log(session)).includes('the payload is not JSON'));
    expect(await session.ask('say still here')).toMatchObject({ text: 'still here' });
    const events = await history(session);
    expect(events.filter((event) => event.workflowTaskFailedEventAttributes)).toEqual([]);
    expect(await replayer.check('coded', { id: 'run', history: { events } })).toBeUndefined();

    const [{ decode }] = dataConverterOf(app).payloadCodecs;
    await expect(decode([{ metadata: {} }], { type: 'activity' })).rejects.toThrow('Not one of ours.');
  } finally {
    await Promise.all([direct.close(), remote.close(), replayer.close()]);
    await gateway.stop();
  }
});

test('a cluster without our search attributes works, and the log says how to add them', async () => {
  const sandbox = await openSandbox({ searchable: false });
  const lines = [];
  const listening = pino({ level: 'warn' }, { write: (line) => lines.push(line) });
  const worker = await startWorker({ ...sandbox, app: defineApp({ agents }), log: listening, grace: 0 });
  const client = await connect(sandbox);
  try {
    for (const text of ['one', 'two']) expect(await client.session('a').ask(`say ${text}`)).toMatchObject({ text });
    expect(lines.join()).toContain(`search-attribute create --namespace ${sandbox.temporal.namespace} --name Perdure`);
  } finally {
    await Promise.all([client.close(), worker.stop()]).finally(sandbox.stop);
  }
});

test('onStart runs before a worker polls, hears of its shutdown, and is cleaned up after', async () => {
  const seen = [];
  const app = defineApp({
    agents,
    onStart({ databaseUrl, signal }) {
      seen.push(databaseUrl);
      signal.addEventListener('abort', () => seen.push('stopping'));
      return async () => seen.push('stopped');
    },
  });
  const stack = await startTestStack(app, { worker: false });
  try {
    expect(seen).toEqual([]);
    await (await startWorker({ ...stack, app, log })).stop();
    expect(seen).toEqual([stack.databaseUrl, 'stopping', 'stopped']);
    const broken = defineApp({ agents, onStart: () => Promise.reject(new Error('No pool.')) });
    await expect(startWorker({ ...stack, app: broken, log })).rejects.toThrow('No pool.');
  } finally {
    await stack.stop();
  }
});

test('a worker that is paused in the middle of workflow code is not taken for deadlocked', async () => {
  const create = jest.spyOn(Worker, 'create');
  await h.deploy(defineApp({ agents }));
  const { options } = await create.mock.results[0].value;
  create.mockRestore();
  expect(options.isolateExecutionTimeoutMs).toBe(2 ** 32 - 1);
});

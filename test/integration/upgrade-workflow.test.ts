import { afterEach, beforeAll, expect, jest, test } from '@jest/globals';
import { Worker } from '@temporalio/worker';
import { z } from 'zod';
import { defineAgent, defineApp, defineTool } from '../../index.js';
import { WorkflowReplayer } from '../../replay/determinism.js';
import { workflowBundle } from '../../workers/bundle.js';
import { bundleWithChange } from '../support/changed-workflows.js';
import { MODEL, useHarness } from '../support/harness.js';
import { obedient } from '../support/script.js';

const pay = defineTool({ name: 'pay', description: 'Pays.', input: z.object({}), approval: true, run: () => 'paid' });
const app = defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL, instructions: 'Help.', tools: [pay] })] });
const h = useHarness();

// The change of a later release: a short pause before each activity.
const PAUSE_MS = 3;
const PAUSE = `await sdk.sleep(${PAUSE_MS});`;
const isPause = ({ timerStartedEventAttributes: timer }) => timer?.startToFireTimeout.nanos === PAUSE_MS * 1e6;

let guarded;
let unguarded;
beforeAll(async () => {
  guarded = { code: await bundleWithChange(`if (sdk.patched('pause')) ${PAUSE}`) };
  unguarded = { code: await bundleWithChange(PAUSE) };
}, 180_000);
afterEach(() => {
  jest.restoreAllMocks();
});

/** Replaces the worker with one that differs only in its workflow code. */
async function upgradeTo(workflowBundle) {
  const create = Worker.create.bind(Worker);
  jest.spyOn(Worker, 'create').mockImplementation((options) => create({ ...options, workflowBundle }));
  await h.deploy(app);
}

/** A session of today's workflow that has had one turn, and is held for approval in its second. */
async function held() {
  h.model.script = obedient;
  await h.deploy(app);
  const session = h.session();
  await h.signal(session, 'message', { id: 'first', text: 'one' });
  await h.settled(session, 'first');
  await h.signal(session, 'message', { id: 'paying', text: 'call pay' });
  const { call } = await h.event(session, 'approval.requested');
  return { session, call };
}

async function runOf(session) {
  const workflow = h.workflow(session);
  return { id: (await workflow.describe()).runId, history: await workflow.fetchHistory() };
}

/** What replay finds wrong with a run under some workflow code, if anything. */
async function divergence(session, run, workflowBundle) {
  const replayer = new WorkflowReplayer({ workflowBundle });
  return replayer.check(session.id, run).finally(() => replayer.close());
}

test('a live run goes on under a change that is guarded by `patched`, and takes the new branch from then on', async () => {
  const { session, call } = await held();
  const before = await runOf(session);
  expect(await divergence(session, before, guarded)).toBeUndefined();

  await upgradeTo(guarded);
  await h.signal(session, 'approval', { call, approve: true });
  expect(await h.settled(session, 'paying')).toMatchObject({ text: 'got paid' });
  expect(await session.ask('three')).toMatchObject({ text: 'echo: three' });

  const after = await runOf(session);
  expect(after.id).toBe(before.id);
  expect([before, after].map(({ history }) => history.events.some(isPause))).toEqual([false, true]);
  expect(await divergence(session, after, guarded)).toBeUndefined();

  // The run now has both branches in its history, so a worker that takes it over replays both.
  await h.deploy(app);
  expect(await session.ask('four')).toMatchObject({ text: 'echo: four' });
  expect(await divergence(session, after, await workflowBundle())).toMatchObject({
    message: expect.stringMatching(/patch marker.*pause/is),
  });
}, 120_000);

test('the same change without its guard is caught by replay', async () => {
  const { session } = await held();
  const run = await runOf(session);
  expect(await divergence(session, run, await workflowBundle())).toBeUndefined();
  expect(await divergence(session, run, unguarded)).toMatchObject({
    run: run.id,
    event: Number(run.history.events.find((event) => event.activityTaskScheduledEventAttributes).eventId),
    message: expect.stringMatching(/Timer.*ActivityTaskScheduled/s),
  });
});

import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, test } from '@jest/globals';
import { useEffectsWorkers } from '../support/effects-workers.js';
import { useHarness } from '../support/harness.js';
import { obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';
import { startWorld, type World } from '../support/world.js';

const h = useHarness();
let world: World;
const { worker, relayTo } = useEffectsWorkers(h, () => world);

beforeAll(async () => {
  world = await startWorld();
});
afterAll(() => world.close());

const streams = () => h.model.requests.filter(({ last }) => last.text === 'think').length;

/** A `once` call and a stream, which run until `finish`. */
async function begin() {
  const release = gate();
  h.model.script = (seen) => (seen.last.text === 'think' ? release.then(() => 'Kept.') : obedient(seen));
  world.hold = () => release;
  const [sending, thinking] = [h.session(), h.session()];
  await Promise.all([sending.send({ id: 'q', text: 'call send' }), thinking.send({ id: 'q', text: 'think' })]);
  await until(() => streams() === 1 && world.of(sending).length === 1);
  async function finish() {
    release.open();
    expect(await sending.outcome('q')).toMatchObject({ text: 'got send done' });
    expect(await thinking.outcome('q')).toMatchObject({ text: 'Kept.' });
    expect([streams(), world.of(sending).length]).toEqual([1, 1]);
  }
  return { sending, thinking, release, finish };
}

// The sleeps here are the faults themselves.

test('a tool that blocks the event loop for 20 s costs other sessions nothing', async () => {
  await worker();
  const { finish } = await begin();
  const [stalling, stall] = [h.session(), gate()];
  world.hold = () => stall;
  await stalling.send({ id: 'q', text: 'call stall' });
  await until(() => world.of(stalling).length === 1);
  await worker();
  stall.open();
  expect(await stalling.outcome('q')).toMatchObject({ text: 'got stall done' });
  await finish();
});

test('nor does Temporal being away for 20 s', async () => {
  const relay = await relayTo(h.sandbox.temporal.address.split(':')[1]);
  await worker({ TEMPORAL_ADDRESS: `127.0.0.1:${relay.port}` });
  const { finish } = await begin();
  relay.sever();
  await sleep(20_000);
  relay.restore();
  await finish();
});

test('nor a freeze of 11 s during which all connections to Postgres are dropped', async () => {
  const url = new URL(h.sandbox.databaseUrl);
  const relay = await relayTo(url.port);
  const env = { DATABASE_URL: Object.assign(url, { port: relay.port }).href };
  const frozen = await worker(env);
  const { finish } = await begin();
  await worker(env);
  process.kill(frozen.pid, 'SIGSTOP');
  relay.drop();
  await sleep(11_000);
  frozen.thaw();
  await finish();
});

test('nor pausing and resetting their activities', async () => {
  await worker();
  const { sending, thinking, finish } = await begin();
  const { workflowService, options } = h.temporal;
  const target = ({ id }, type) => ({ namespace: options.namespace, execution: { workflowId: `session:${id}` }, type });
  await workflowService.pauseActivity(target(sending, 'runTool'));
  await workflowService.resetActivity(target(thinking, 'step'));
  // The worker hears of both with its next heartbeat.
  await sleep(10_000);
  await workflowService.unpauseActivity(target(sending, 'runTool'));
  await finish();
});

test('the turns of a killed worker finish', async () => {
  const doomed = await worker();
  const { sending, thinking, release } = await begin();
  await worker();
  await doomed.kill();
  release.open();
  expect(await thinking.outcome('q')).toMatchObject({ text: 'Kept.' });
  expect((await sending.outcome('q')).text).toContain('outcome is unknown');
});

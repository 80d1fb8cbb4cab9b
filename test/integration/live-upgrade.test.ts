import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { openRuns, openRunsApp, openRunsScript } from '../fixtures/recording/open-runs.js';
import { beginOpenRuns, RELEASES } from '../fixtures/releases.js';
import { Harness } from '../support/harness.js';
import { brokenGuarantees } from '../support/invariants.js';
import { useSharedModel } from '../support/shared-model.js';
import { until } from '../support/wait.js';

const shareModel = useSharedModel();

describe.each(RELEASES)("when today's worker takes over from a killed worker of $name", ({ commit }) => {
  const h = new Harness();
  let runIds: Record<string, string>;
  let settledBefore: string[];

  beforeAll(async () => {
    const left = await beginOpenRuns(commit);
    runIds = left.runIds;
    await h.open({ ...left.sandbox, stop: async () => {} });
    const logs = await Promise.all((await h.client.sessions()).map((session) => h.all(session, 'message.settled')));
    settledBefore = logs.flat().map(({ id }) => id);

    await shareModel(h);
    h.model.script = openRunsScript;
    await h.deploy(openRunsApp);
    await Promise.all(Object.values(openRuns).map(({ resume }) => resume(h)));
  }, 180_000);
  afterAll(() => h.sandbox && h.close());

  const outcome = (id: string, message = 'open') => h.settled({ id }, message);
  const results = async (id: string) =>
    (await h.all({ id }, 'tool.finished')).map(({ name, status }) => [name, status]);

  test('the release has answered only the first message of each session', () => {
    expect(new Set(settledBefore)).toEqual(new Set(['first']));
  });

  test('an idle session answers its next message, and still knows the ids that it has seen', async () => {
    expect(await outcome('open-idle')).toMatchObject({ status: 'answered', text: 'Found: {"units":7}' });
    expect(await h.client.session('open-idle').ask({ id: 'first', text: 'use stock' })).toMatchObject({
      text: 'Noted.',
    });
  });

  test('a model call that was cut off is made again, and its message is delivered once', async () => {
    expect(await outcome('open-step')).toMatchObject({ status: 'answered', text: 'I have thought about it.' });
    expect((await h.all({ id: 'open-step' }, 'message.delivered')).map(({ id }) => id)).toEqual(['first', 'open']);
  });

  test('a round finishes without repeating its finished call, and the message behind it is answered', async () => {
    expect(await outcome('open-round')).toMatchObject({ status: 'answered', text: 'Found: {"units":7}, 2 kg' });
    expect(await outcome('open-round', 'waiting')).toMatchObject({ status: 'answered', text: 'Noted.' });
    const started = await h.all({ id: 'open-round' }, 'tool.started');
    expect(started.map(({ name }) => name).sort()).toEqual(['stock', 'weigh', 'weigh']);
  });

  test('a held call runs once it is approved', async () => {
    expect(await outcome('open-approval')).toMatchObject({ status: 'answered', text: 'Found: Done.' });
    expect(await results('open-approval')).toEqual([['pay', 'ok']]);
  });

  test('a held call is refused at its deadline', async () => {
    expect(await outcome('open-deadline')).toMatchObject({ status: 'answered' });
    expect(await results('open-deadline')).toEqual([['bid', 'refused']]);
  });

  test("a child's reply reaches its parent", async () => {
    expect(await outcome('open-parent')).toMatchObject({ status: 'answered', text: expect.stringContaining('2 kg') });
    expect(await h.all({ id: 'open-parent' }, 'child.replied')).toMatchObject([{ status: 'answered' }]);
  });

  test('an ingestion reads the document that it was at, and the one behind it', async () => {
    await h.temporal.workflow.getHandle('ingestion:default', runIds['ingestion:default']).result();
    expect(await h.client.documents.list()).toMatchObject([
      { id: 'queued.md', status: 'ready' },
      { id: 'slow.md', status: 'ready' },
    ]);
    expect((await h.client.documents.search('scales'))[0].text).toContain('30 kg');
  });

  test('a defragmentation that waited for its timer makes a run on request', async () => {
    expect(await h.client.cards.defragmentations()).toMatchObject([{ status: 'done' }]);
  });

  test.each(Object.keys(openRuns))('the run of %s that the release began is the one that goes on', async (id) => {
    const run = h.temporal.workflow.getHandle(id, runIds[id]);
    const isOurs = (event) => event.workflowTaskCompletedEventAttributes?.identity.startsWith(`${process.pid}@`);
    const events = await until(async () => {
      const history = await run.fetchHistory();
      return history.events.some(isOurs) && history.events;
    });
    expect(isOurs(events.find((event) => event.workflowTaskCompletedEventAttributes))).toBe(false);
    expect(events.flatMap((event) => event.workflowTaskFailedEventAttributes?.failure?.message ?? [])).toEqual([]);
    expect((await h.temporal.workflow.getHandle(id).describe()).runId).toBe(runIds[id]);
  });

  test('every log keeps its guarantees, and no request was refused', async () => {
    const sessions = await h.client.sessions({ children: true });
    await until(async () => (await h.client.sessions({ children: true })).every(({ state }) => state === 'idle'));
    expect((await Promise.all(sessions.map(({ id }) => brokenGuarantees(h.db, id)))).flat()).toEqual([]);
    expect(h.model.refusals).toEqual([]);
  });
});

import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { historyFromJSON } from '@temporalio/common/proto-utils';
import { Worker } from '@temporalio/worker';
import { sql } from 'kysely';
import { pino } from 'pino';
import { openMigrated } from '../../connections/connect.js';
import { replayFile, replaySessions } from '../../replay/batch.js';
import { WorkflowReplayer } from '../../replay/determinism.js';
import { ServerSource } from '../../replay/server-source.js';
import { eventData } from '../../session/events.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { createDatabase, openDatabase } from '../../store/database.js';
import { loggedSessions } from '../../store/events.js';
import { pendingMigrations } from '../../store/migrate.js';
import { openSandbox } from '../../testing/sandbox.js';
import { workflowBundle } from '../../workers/bundle.js';
import { installTemporalRuntime } from '../../workers/logging.js';
import { dumpSchema, restoreDatabase } from '../fixtures/dump.js';
import { fixtureFolders } from '../fixtures/folders.js';
import { recordingApp, recordingScript } from '../fixtures/recording/app.js';
import { openRuns } from '../fixtures/recording/open-runs.js';
import { hold } from '../fixtures/recording/stage.js';
import { Harness } from '../support/harness.js';
import { useSharedModel } from '../support/shared-model.js';

// What a release has recorded, every later one must read. If this fails, change the code and not the fixtures.

const folders = fixtureFolders();
const shareModel = useSharedModel();

let workflows: WorkflowReplayer;
beforeAll(async () => {
  installTemporalRuntime(pino({ level: 'silent' }));
  workflows = new WorkflowReplayer({ workflowBundle: await workflowBundle() });
});
afterAll(() => workflows.close());

async function all(items) {
  const found = [];
  for await (const item of items) found.push(item);
  return found;
}

describe.each(folders)('what $name recorded', (folder) => {
  test.each(folder.exports)('%s replays', async (name) => {
    const reports = await all(replayFile(folder.path(name), { workflows, requests: true }));
    expect(reports.flatMap(({ findings }) => findings)).toEqual([]);
    expect(Math.min(...reports.flatMap(({ runs, requests }) => [runs, requests]))).toBeGreaterThan(0);
  });
});

test('the runs that no export holds replay', async () => {
  const runs = folders.flatMap((folder) => folder.otherRuns());
  const histories = runs.map(({ workflowId, history }) => ({ workflowId, history: historyFromJSON(history) }));
  const results = await all(Worker.runReplayHistories({ workflowBundle: await workflowBundle() }, histories));
  expect(results.flatMap(({ workflowId, error }) => (error ? `${workflowId}: ${error.message}` : []))).toEqual([]);
  expect(results.length).toBeGreaterThan(0);
});

describe.each(folders.filter(({ isReleased }) => isReleased))('what $name recorded', (folder) => {
  const { exports } = folder;

  describe('its database, once restored and migrated,', () => {
    const h = new Harness();
    beforeAll(async () => {
      const sandbox = await openSandbox();
      const db = openDatabase(sandbox.databaseUrl);
      await restoreDatabase(db, folder.dump());
      await db.destroy();
      await h.open(sandbox);
      // A dump may be tied to the namespace in which it was recorded.
      await sql`delete from perdure.deployment`.execute(h.db);
      await shareModel(h);
    });
    afterAll(() => h.close());

    test('has the schema of a new one', async () => {
      const fresh = await openMigrated(
        await createDatabase(h.sandbox.databaseUrl, `${h.sandbox.temporal.namespace}_new`),
      );
      expect(await pendingMigrations(h.db)).toEqual([]);
      expect(await dumpSchema(h.db)).toEqual(await dumpSchema(fresh).finally(() => fresh.destroy()));
    });

    test('has only events that this release reads without loss', async () => {
      const logs = await Promise.all((await all(loggedSessions(h.db))).map((id) => h.log({ id })));
      expect(logs.length).toBeGreaterThanOrEqual(exports.length);
      for (const { type, data } of logs.flat()) expect([type, eventData[type].parse(data)]).toEqual([type, data]);
    });

    test('goes on with each session where it stopped', async () => {
      h.model.script = recordingScript;
      // The worker takes up the documents that were left queued, and cannot stop while it is held at one.
      hold('ingestion').open();
      await h.deploy(recordingApp());
      const roots = await h.client.sessions();
      await Promise.all(roots.map(({ id }) => openRuns[`session:${id}`]?.resume(h)));
      const outcomes = await Promise.all(roots.map(({ id }) => h.client.session(id).ask('use stock')));
      expect(outcomes.map(({ text }) => text)).toEqual(exports.map(() => 'Found: {"units":7}'));
      expect(h.model.refusals).toEqual([]);
      expect(h.model.requests.some(({ raw }) => raw.includes('Here is my order.'))).toBe(true);
      expect(await h.client.session('anthropic').ask({ id: 'thanks', text: 'A duplicate.' })).toMatchObject({
        text: 'Noted, merci. ✓',
      });

      const source = await ServerSource.open(h.sandbox);
      const reports = await all(replaySessions(source, await source.sessions(), { workflows, requests: true }));
      await source.close();
      expect(reports.flatMap(({ findings }) => findings)).toEqual([]);
    }, 180_000);

    test('gives the same sessions when its projections are rebuilt', async () => {
      const summaries = async () =>
        (await h.client.sessions({ children: true })).map(({ id, owner, usage, parent, forkOf }) => ({
          id,
          owner,
          usage,
          parent,
          forkOf,
        }));
      const before = await summaries();
      const erased = await sql`select from perdure.events where type = 'session.erased'`.execute(h.db);
      expect(await rebuildProjections(h.db)).toBe(before.length + erased.rows.length);
      expect(await summaries()).toEqual(before);
    });
  });
});

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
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
import { scenarioApp, scenarioScript } from '../fixtures/scenarios.js';
import { Harness } from '../support/harness.js';

// What a release has recorded, every later one must read. If this fails, change the code and not the fixtures.

const FIXTURES = fileURLToPath(new URL('../fixtures', import.meta.url));
const releases = readdirSync(FIXTURES).filter((name) => /^v\d/.test(name));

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

describe.each(releases)('what %s recorded', (release) => {
  const folder = join(FIXTURES, release);
  const exports = readdirSync(folder).filter((name) => name.endsWith('.jsonl.gz'));

  test.each(exports)('%s replays', async (name) => {
    const reports = await all(replayFile(join(folder, name), { workflows, requests: true }));
    expect(reports.flatMap(({ findings }) => findings)).toEqual([]);
    expect(Math.min(...reports.flatMap(({ runs, requests }) => [runs, requests]))).toBeGreaterThan(0);
  });

  describe('its database, once restored and migrated,', () => {
    const h = new Harness();
    beforeAll(async () => {
      const sandbox = await openSandbox();
      const db = openDatabase(sandbox.databaseUrl);
      await restoreDatabase(db, gunzipSync(readFileSync(join(folder, 'database.sql.gz'))).toString());
      await db.destroy();
      await h.open(sandbox);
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
      h.model.script = scenarioScript;
      await h.deploy(scenarioApp());
      const roots = await h.client.sessions();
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
    });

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
      expect(await rebuildProjections(h.db)).toBe(before.length);
      expect(await summaries()).toEqual(before);
    });
  });
});

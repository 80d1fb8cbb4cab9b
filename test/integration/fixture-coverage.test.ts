import { describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { fixtureFolders } from '../fixtures/folders.js';
import { openRunsApp } from '../fixtures/recording/open-runs.js';
import { vocabulary } from '../fixtures/vocabulary.js';
import { useHarness } from '../support/harness.js';

// The compatibility tests guard only what the fixtures hold. When a name is missing here, add a scenario that uses it
// to test/fixtures/recording/, and record that: npx tsx scripts/record-fixtures.ts test/fixtures/unreleased-NAME SCENARIO

const h = useHarness(openRunsApp);
const folders = fixtureFolders();
const dumps = folders.map((folder) => folder.dump()).join('');
const histories = folders.flatMap((folder) => folder.allRuns()).map(({ history }) => history.events);

const inDumps = (pattern: RegExp) => [...dumps.matchAll(pattern)].map(([, name]) => name);
const typeOf = ([start]) => start.workflowExecutionStartedEventAttributes.workflowType.name;
const decoded = (payload) => payload && JSON.parse(Buffer.from(payload.data, 'base64').toString());

function missing(names: string[], recorded: string[]) {
  expect(names).not.toEqual([]);
  return names.filter((name) => !recorded.includes(name));
}

function signalsTo(type: string) {
  const events = histories.filter((history) => typeOf(history) === type).flat();
  return events.flatMap((event) => event.workflowExecutionSignaledEventAttributes?.signalName ?? []);
}

function activityOf({ activityTaskScheduledEventAttributes: scheduled, markerRecordedEventAttributes: marker }) {
  if (marker?.markerName === 'core_local_activity') return decoded(marker.details.data.payloads[0]).activity_type;
  return scheduled?.activityType.name;
}

describe('some fixture holds', () => {
  test('each event type', () => {
    // A row begins with its session, seq, time and type.
    const logged = inDumps(/^insert into (?:perdure\.)?events .*? values \((?:'[^']*', ){3}'([^']*)'/gm);
    expect(missing(vocabulary.eventTypes, logged)).toEqual([]);
  });

  test('each public signal, sent raw', () => {
    expect(missing(vocabulary.publicSignals, signalsTo('session'))).toEqual([]);
  });

  test.each(vocabulary.workflowTypes)('each signal that a %s workflow has a handler for', async (type) => {
    const probe = await h.temporal.workflow.start(type, {
      workflowId: `${type}:probe`,
      taskQueue: 'perdure',
      args: ['probe'],
    });
    const { definition } = await probe.query('__temporal_workflow_metadata');
    const handled = definition.signalDefinitions.map(({ name }) => name);
    expect(handled.filter((name) => !signalsTo(type).includes(name))).toEqual([]);
  });

  test('each workflow type', () => {
    expect(missing(vocabulary.workflowTypes, histories.map(typeOf))).toEqual([]);
  });

  test('each activity', () => {
    expect(missing(vocabulary.activities, histories.flat().map(activityOf))).toEqual([]);
  });

  test('a row of each table', async () => {
    const { rows } = await sql`select tablename from pg_tables where schemaname = 'perdure'`.execute(h.db);
    const tables = rows.map(({ tablename }) => tablename);
    expect(missing(tables, inDumps(/^insert into (?:perdure\.)?(\w+) /gm))).toEqual([]);
  });
});

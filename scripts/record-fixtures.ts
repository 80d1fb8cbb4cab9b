// Records the compatibility fixtures: tsx scripts/record-fixtures.ts FOLDER [SCENARIO...]
// A release records every scenario into test/fixtures/vN, which is never recorded again. Between releases, record only
// the scenarios that show an addition, into test/fixtures/unreleased-NAME.

import { existsSync } from 'node:fs';
import { mkdir, writeFile } from 'node:fs/promises';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { Connection, Client as TemporalClient } from '@temporalio/client';
import { historyToJSON } from '@temporalio/common/proto-utils';
import { sql } from 'kysely';
import { pino } from 'pino';
import { openMigrated } from '../connections/connect.js';
import { exportRecords } from '../replay/export.js';
import { ServerSource } from '../replay/server-source.js';
import { TASK_QUEUE } from '../schema/constants.js';
import { type ArchiveRecord, writeArchive } from '../store/archive.js';
import { dumpDatabase } from '../test/fixtures/dump.js';
import { DUMP, OTHER_RUNS, type RecordedRun } from '../test/fixtures/folders.js';
import { recordingApp, recordingScript } from '../test/fixtures/recording/app.js';
import { scenarios } from '../test/fixtures/recording/index.js';
import { openAllHolds, type Stage } from '../test/fixtures/recording/stage.js';
import { startModelServer } from '../test/support/model-server/index.js';
import { startTestStack } from '../testing/stack.js';
import { startWorker } from '../workers/worker.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const [folder = '', ...chosen] = process.argv.slice(2);
if (!folder) throw new Error('Name the folder to record into, such as test/fixtures/v2.');
if (existsSync(folder)) throw new Error(`${folder} exists. Name a new folder, or delete it if it was never released.`);
const unknown = chosen.find((name) => !Object.hasOwn(scenarios, name));
if (unknown) throw new Error(`There is no scenario "${unknown}". Choose from: ${Object.keys(scenarios).join(', ')}.`);

/** Workers put `pid@host` in their identity and in the name of their sticky queue, and failures carry stack traces. */
function anonymous(key: string, value: unknown): unknown {
  if (key === 'stackTrace') return undefined;
  return typeof value === 'string' ? value.replace(new RegExp(`\\b\\d+@${hostname()}`, 'g'), 'recorder') : value;
}

function portable(text: string): string {
  const trace = [root, `${homedir()}/`, `@${hostname()}`, '127.0.0.1'].find((trace) => text.includes(trace));
  if (trace) throw new Error(`A fixture would name this machine: ${text.slice(text.indexOf(trace)).slice(0, 200)}`);
  return text;
}

/** Returns the ids of the runs that the exports hold. */
async function saveExports({ client }: Stage, source: ServerSource): Promise<Set<string>> {
  const runs = new Set<string>();
  async function* recordsOf(session: string): AsyncGenerator<ArchiveRecord> {
    for await (const record of exportRecords(source, session)) {
      if (record.record === 'run') runs.add(record.run);
      yield JSON.parse(portable(JSON.stringify(record, anonymous)));
    }
  }
  for (const { id } of await client.sessions({ limit: 1000 })) {
    // Windows could not check out a file with a colon in its name.
    const file = join(folder, `${id.replace(':', '_')}.jsonl.gz`);
    console.log(id, await writeArchive(file, recordsOf(id)));
  }
  return runs;
}

async function saveOtherRuns({ temporal }: Stage, exported: Set<string>): Promise<void> {
  const runs: RecordedRun[] = [];
  for await (const { workflowId, runId, taskQueue } of temporal.workflow.list()) {
    // An erased session's runs stay listed for a moment.
    if (taskQueue !== TASK_QUEUE || exported.has(runId) || workflowId === 'session:erased') continue;
    const history = await temporal.workflow.getHandle(workflowId, runId).fetchHistory();
    runs.unshift({ workflowId, history: JSON.parse(historyToJSON(history)) });
  }
  console.log(runs.map(({ workflowId }) => workflowId));
  await writeFile(join(folder, OTHER_RUNS), gzipSync(portable(JSON.stringify(runs, anonymous))));
}

const model = await startModelServer(recordingScript);
Object.assign(process.env, model.env);
const app = recordingApp();
const stack = await startTestStack(app, { worker: false });
const log = pino({ level: process.env.PERDURE_LOG_LEVEL ?? 'silent' });
const workerOptions = { ...stack, app, log, grace: 0 };
let worker = await startWorker(workerOptions);
// Some histories are larger than the 4 MB that gRPC takes by default.
const channelArgs = { 'grpc.max_receive_message_length': -1 };
const [connection, source, db] = await Promise.all([
  Connection.connect({ address: stack.temporal.address, channelArgs }),
  ServerSource.open(stack),
  openMigrated(stack.databaseUrl),
]);
const stage: Stage = {
  client: stack.client,
  temporal: new TemporalClient({ connection, namespace: stack.temporal.namespace }),
  sql: (statement) => sql.raw(statement).execute(db),
  async withoutWorker(work) {
    await worker.stop();
    await work();
    worker = await startWorker(workerOptions);
  },
};

try {
  for (const [name, play] of Object.entries(scenarios)) {
    if (chosen.length > 0 && !chosen.includes(name)) continue;
    console.log(`Playing ${name}`);
    await play(stage);
  }
  if (model.refusals.length > 0) throw new Error(`The model server refused: ${JSON.stringify(model.refusals)}`);
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, DUMP), gzipSync(portable(await dumpDatabase(source.db))));
  await saveOtherRuns(stage, await saveExports(stage, source));
} finally {
  openAllHolds();
  await worker.stop();
  await Promise.all([connection.close(), source.close(), db.destroy(), model.close()]);
  await stack.stop();
}

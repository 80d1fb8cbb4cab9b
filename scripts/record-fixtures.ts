// Records the compatibility fixtures: tsx scripts/record-fixtures.ts [FOLDER]
// A folder that has been released is never recorded again. Add the next one beside it.

import { mkdir, readdir, rm, writeFile } from 'node:fs/promises';
import { homedir, hostname } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { temporalClient } from '../connections/connect.js';
import { exportRecords } from '../replay/export.js';
import { ServerSource } from '../replay/server-source.js';
import { type ArchiveRecord, writeArchive } from '../store/archive.js';
import { dumpDatabase } from '../test/fixtures/dump.js';
import { playScenarios, scenarioApp, scenarioScript } from '../test/fixtures/scenarios.js';
import { startModelServer } from '../test/support/model-server/index.js';
import { startTestStack } from '../testing/stack.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const folder = process.argv[2] ?? join(root, 'test/fixtures/v1');

/** Workers put `pid@host` in their identity and in the name of their sticky queue, and failures carry stack traces. */
function anonymous(key: string, value: unknown): unknown {
  if (key === 'stackTrace') return undefined;
  return typeof value === 'string' ? value.replace(new RegExp(`\\d+@${hostname()}`, 'g'), 'recorder') : value;
}

function portable(text: string): string {
  const trace = [root, `${homedir()}/`, `@${hostname()}`, '127.0.0.1'].find((trace) => text.includes(trace));
  if (trace) throw new Error(`A fixture would name this machine: ${text.slice(text.indexOf(trace)).slice(0, 200)}`);
  return text;
}

async function* anonymised(records: AsyncIterable<ArchiveRecord>): AsyncGenerator<ArchiveRecord> {
  for await (const record of records) yield JSON.parse(portable(JSON.stringify(record, anonymous)));
}

async function save(source: ServerSource, sessions: string[]): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const name of await readdir(folder)) if (name.endsWith('.jsonl.gz')) await rm(join(folder, name));
  for (const session of sessions) {
    const counts = await writeArchive(join(folder, `${session}.jsonl.gz`), anonymised(exportRecords(source, session)));
    console.log(session, counts);
  }
  await writeFile(join(folder, 'database.sql.gz'), gzipSync(portable(await dumpDatabase(source.db))));
}

const model = await startModelServer(scenarioScript);
Object.assign(process.env, model.env);
const stack = await startTestStack(scenarioApp());
const [temporal, source] = await Promise.all([temporalClient(stack), ServerSource.open(stack)]);
try {
  const sessions = await playScenarios(stack.client, temporal);
  if (model.refusals.length > 0) throw new Error(`The model server refused: ${JSON.stringify(model.refusals)}`);
  await save(source, sessions);
} finally {
  await Promise.all([temporal.connection.close(), source.close(), model.close()]);
  await stack.stop();
}

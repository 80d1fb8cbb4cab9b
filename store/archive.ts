import { randomUUID } from 'node:crypto';
import { createWriteStream } from 'node:fs';
import { realpath, rename, rm, stat } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { z } from 'zod';
import { SESSION_ID } from '../schema/constants.js';
import { orUndefined } from '../schema/fallible.js';
import { jsonObject, usage } from '../schema/model.js';
import { accept, Refusal } from '../schema/refusal.js';
import { readLines } from './line-file.js';

// An export is JSON Lines: a header, then records, then `end`. Exports are kept for good. A later release may add a
// kind of record or an optional field, which this one passes over; any other change needs a new version.

const FORMAT = 'perdure-export';
const VERSION = 1;

const header = z.object({ format: z.literal(FORMAT), version: z.int().positive() });
const session = z.string().regex(SESSION_ID, 'is not a session id');

/** What the projection said of a log when it had `seq` events. It is a second witness to the log's end. */
const tally = z.object({ seq: z.int(), usage });
export type Tally = z.infer<typeof tally>;

const record = z.discriminatedUnion('record', [
  /** A session of the tree. An ancestor from outside it has only the events that the tree inherits. */
  z.object({ record: z.literal('session'), session, tally: tally.optional() }),
  z.object({ record: z.literal('event'), session, seq: z.int(), type: z.string(), at: z.string(), data: jsonObject }),
  /** `data` is Base64. */
  z.object({
    record: z.literal('blob'),
    id: z.string(),
    mediaType: z.string(),
    name: z.string().optional(),
    data: z.string(),
  }),
  /** `history` is in Temporal's JSON form, with its payloads as the server holds them. */
  z.object({ record: z.literal('run'), session, run: z.string(), history: jsonObject }),
  z.object({ record: z.literal('end'), sessions: z.int(), runs: z.int() }),
]);
const KINDS: readonly string[] = record.options.map(({ shape }) => shape.record.value);

export type ArchiveRecord = Exclude<z.infer<typeof record>, { record: 'end' }>;
export type ArchiveCounts = Record<ArchiveRecord['record'], number>;

const noRecords = (): ArchiveCounts => ({ session: 0, event: 0, blob: 0, run: 0 });

/** Gzips if the name ends in `.gz`. The file appears whole or not at all. */
export async function writeArchive(path: string, records: AsyncIterable<ArchiveRecord>): Promise<ArchiveCounts> {
  const counts = noRecords();
  async function* lines(): AsyncGenerator<string> {
    yield lineOf({ format: FORMAT, version: VERSION });
    for await (const next of records) {
      counts[next.record]++;
      yield lineOf(next);
    }
    yield lineOf({ record: 'end', sessions: counts.session, runs: counts.run });
  }

  const target = await targetOf(path);
  const draft = `${target}.${randomUUID()}.part`;
  try {
    const file = createWriteStream(draft, { mode: 0o600 });
    await (/\.gz$/i.test(path) ? pipeline(lines, createGzip(), file) : pipeline(lines, file));
    await rename(draft, target);
    return counts;
  } finally {
    await rm(draft, { force: true });
  }
}

/** A rename would replace a link or a device, such as `/dev/stdout`, and not write to it. */
async function targetOf(path: string): Promise<string> {
  const existing = await stat(path).catch(() => undefined);
  if (!existing) return path;
  if (existing.isFile()) return realpath(path);
  throw new Refusal('invalid', `${path} is a folder, a pipe or a device. Name a file to export to.`);
}

/** Some readers take the Unicode separators for line ends. */
function lineOf(value: object): string {
  return `${JSON.stringify(value).replaceAll('\u2028', '\\u2028').replaceAll('\u2029', '\\u2029')}\n`;
}

/** Streams the records of an export, and throws once it finds that the file is not a whole one. */
export async function* readArchive(path: string): AsyncGenerator<ArchiveRecord> {
  const counts = noRecords();
  let stage: 'header' | 'records' | 'ended' = 'header';
  for await (const { number, text } of readLines(path)) {
    const value = orUndefined((): { record?: unknown } => JSON.parse(text));
    if (stage === 'header') {
      checkHeader(value);
      stage = 'records';
      continue;
    }
    if (stage === 'ended') throw damaged(`line ${number} comes after its end`);
    if (typeof value?.record !== 'string') throw damaged(`line ${number} is not a record`);
    if (!KINDS.includes(value.record)) continue;
    const next = accept(record, value, `record on line ${number}`);
    if (next.record === 'end') {
      if (next.sessions !== counts.session) throw damaged(`it has ${counts.session} of ${next.sessions} sessions`);
      if (next.runs !== counts.run) throw damaged(`it has ${counts.run} of ${next.runs} workflow runs`);
      stage = 'ended';
    } else {
      counts[next.record]++;
      yield next;
    }
  }
  if (stage !== 'ended') throw damaged(stage === 'header' ? 'it is empty' : 'it is cut short');
}

function checkHeader(value: unknown): void {
  const { data } = header.safeParse(value);
  if (!data) {
    throw new Refusal('invalid', 'The file does not start with the header line of an export. See "perdure export".');
  }
  if (data.version > VERSION) {
    const problem = `The export has format version ${data.version}, and this release reads up to ${VERSION}.`;
    throw new Refusal('invalid', `${problem} Upgrade Perdure.`);
  }
}

function damaged(how: string): Refusal {
  return new Refusal('invalid', `The export is damaged: ${how}. Copy or export it again.`);
}

import { historyFromJSON } from '@temporalio/common/proto-utils';
import type { SessionEvent } from '../schema/events.js';
import { messageOf } from '../schema/text.js';
import { type ArchiveRecord, readArchive, type Tally } from '../store/archive.js';
import type { Run, Source, WorkflowHistory } from './source.js';
import { type Extent, Spool } from './spool.js';

type Shelf = Map<string, Extent[]>;

/** The sessions of an export. It is read once, as a stream, and only an index of it stays in memory. */
export class FileSource implements Source {
  private readonly spool = new Spool();
  private readonly tallies = new Map<string, Tally | undefined>();
  private readonly shelves: Record<'event' | 'run', Shelf> = { event: new Map(), run: new Map() };
  private readonly blobs = new Map<string, Extent>();

  static async open(path: string): Promise<FileSource> {
    const source = new FileSource();
    try {
      for await (const record of readArchive(path)) source.keep(record);
      return source;
    } catch (error) {
      await source.close();
      throw error;
    }
  }

  private keep(record: ArchiveRecord): void {
    if (record.record === 'session') {
      this.tallies.set(record.session, record.tally);
    } else if (record.record === 'blob') {
      this.blobs.set(record.id, this.spool.put(Buffer.from(record.data, 'base64')));
    } else {
      const { record: kind, session, ...content } = record;
      const extents = this.shelves[kind].get(session) ?? [];
      extents.push(this.spool.put(Buffer.from(JSON.stringify(content))));
      this.shelves[kind].set(session, extents);
    }
  }

  private *read<T>(shelf: Shelf, session: string): Generator<T> {
    for (const extent of shelf.get(session) ?? []) yield JSON.parse(this.spool.get(extent).toString());
  }

  async sessions(): Promise<string[]> {
    return [...this.tallies.keys()];
  }

  async *events(session: string): AsyncGenerator<SessionEvent> {
    yield* this.read<SessionEvent>(this.shelves.event, session);
  }

  async tally(session: string): Promise<Tally | undefined> {
    return this.tallies.get(session);
  }

  async *runs(session: string): AsyncGenerator<Run> {
    for (const { run, history } of this.read<{ run: string; history: unknown }>(this.shelves.run, session)) {
      yield { id: run, history: parseHistory(run, history) };
    }
  }

  async blob(_owner: string, id: string): Promise<Uint8Array | undefined> {
    const extent = this.blobs.get(id);
    return extent && this.spool.get(extent);
  }

  async blobSize(id: string): Promise<number | undefined> {
    return this.blobs.get(id)?.length;
  }

  async close(): Promise<void> {
    this.spool.close();
  }
}

function parseHistory(run: string, json: unknown): WorkflowHistory {
  try {
    return historyFromJSON(json);
  } catch (error) {
    throw new Error(`The history of run ${run} is not in Temporal's JSON form: ${messageOf(error)}`);
  }
}

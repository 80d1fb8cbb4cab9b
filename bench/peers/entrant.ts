import type { Timing } from '../rig/contender.js';
import { historyBytes } from '../rig/histories.js';
import { answer, isSummary } from '../rig/model.js';
import type { Remote } from '../rig/remote.js';
import { now, range, sized } from '../rig/sampling.js';
import { workflowOf } from '../rig/senders.js';
import { PERDURE, type Site } from '../rig/site.js';
import type { Kind } from '../rig/workload.js';

const PLUGIN = new URL('plugin-main.ts', import.meta.url);
const LANGGRAPH = new URL('langgraph-main.ts', import.meta.url);
const BOUNDED = { BENCH_BOUNDED: '1' };
const SESSION = 'long';
const CAP_SECONDS = Number(process.env.BENCH_CAP);

interface Entry {
  name: string;
  file: URL;
  env?: NodeJS.ProcessEnv;
  workflowId?: string;
}

export const ENTRIES = {
  ours: { name: 'Perdure', file: PERDURE, workflowId: workflowOf(SESSION) },
  plugin: { name: 'Temporal plugin', file: PLUGIN, workflowId: SESSION },
  continuing: { name: 'Temporal plugin, continuing as new', file: PLUGIN, env: BOUNDED, workflowId: SESSION },
  langgraph: { name: 'LangGraph', file: LANGGRAPH },
  trimmed: { name: 'LangGraph, trimmed', file: LANGGRAPH, env: BOUNDED },
} satisfies Record<string, Entry>;

/** One contender's long session, in a database and a namespace of its own. */
export class Entrant {
  readonly turns: (Timing & { turn: number; kind: Kind })[] = [];
  readonly requestBytes: number[] = [];
  /** Why the session went no further. */
  ended?: string;
  private seconds = 0;
  private bytesBefore = 0;

  private constructor(
    private readonly entry: Entry,
    private readonly site: Site,
    readonly remote: Remote,
  ) {}

  static async enter(entry: Entry, site: Site): Promise<Entrant> {
    return new Entrant(entry, site, await site.spawn(entry.file, entry.env));
  }

  get name(): string {
    return this.entry.name;
  }

  async warmUp(): Promise<void> {
    const kinds = range(sized(60, 2), 1).map((turn) => (turn % 6 ? 'plain' : 'tools'));
    await this.remote.call('play', { session: 'warm', kinds });
    this.bytesBefore = await this.site.tableBytes();
    this.site.model.script = (seen) => {
      if (!isSummary(seen)) this.requestBytes.push(seen.raw.length);
      return answer(seen);
    };
  }

  async take(kind: Kind, count: number): Promise<void> {
    if (!this.ended && this.seconds > CAP_SECONDS) this.ended = `stopped by the time cap of ${CAP_SECONDS} s`;
    if (this.ended) return;
    const start = now();
    try {
      const timings = await this.remote.call('play', { session: SESSION, kinds: range(count).map(() => kind) });
      for (const timing of timings) this.turns.push({ ...timing, kind, turn: this.turns.length + 1 });
    } catch (error) {
      this.ended = `failed within the next ${count} turns: ${(error as Error).message}`;
    }
    this.seconds += (now() - start) / 1000;
  }

  /** What the session has added to the tables, and its histories. */
  async storedBytes(): Promise<number> {
    const { workflowId } = this.entry;
    const histories = workflowId ? await historyBytes(this.site.temporal, workflowId) : 0;
    return histories + (await this.site.tableBytes()) - this.bytesBefore;
  }
}

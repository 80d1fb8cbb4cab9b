import { LRUCache } from 'lru-cache';
import type { SessionState } from '../schema/state.js';
import { deleteClaims, type Holder } from '../store/claims.js';
import type { Database } from '../store/database.js';
import type { Lease, Sighting } from '../store/lease.js';
import type { Patience } from './patience.js';

/** Work that costs money or has an effect, and that only one attempt at a time should therefore run. */
export interface Task {
  /** Unique within its session. */
  name: string;
  kind: 'repeatable' | 'once';
  /** Whether the log still lacks its result. */
  isDue(state: SessionState): boolean;
}

export const POLL_MS = 250;
const RELEASE_MS = 1000;

/** Knows which attempts are running: this worker's at first hand, and those of others by their leases. */
export class Claims {
  private count = 0;
  private readonly running = new Set<string>();
  private readonly ended: string[] = [];
  private readonly timer = setInterval(() => this.release(), RELEASE_MS).unref();
  private graceEndsAt = Number.POSITIVE_INFINITY;
  /** All who wait for one worker share one query. */
  private readonly sightings = new LRUCache<string, Promise<Sighting | undefined>>({ max: 1000, ttl: POLL_MS });
  private readonly lastConnected = new LRUCache<string, number>({ max: 1000 });

  constructor(
    private readonly db: Database,
    readonly lease: Lease,
    private readonly patience: Patience,
  ) {}

  begin(): Holder {
    const attempt = String(++this.count);
    this.running.add(attempt);
    return { worker: this.lease.id, attempt };
  }

  /**
   * The claim of a task that is `done` holds nobody up, so those are deleted together and cost a turn no round trip.
   * For one that is `undone`, another attempt may be waiting.
   */
  end({ attempt }: Holder, task: 'none' | 'done' | 'undone'): void {
    this.running.delete(attempt);
    if (task !== 'none') this.ended.push(attempt);
    if (task === 'undone') this.release();
  }

  /** The worker takes no more work, and what it is running has `grace` milliseconds left. */
  drain(grace: number): void {
    this.lease.version = undefined;
    this.graceEndsAt = performance.now() + grace;
  }

  get isGraceOver(): boolean {
    return performance.now() >= this.graceEndsAt;
  }

  async close(): Promise<void> {
    clearInterval(this.timer);
    await this.lease.close();
  }

  async isRunning({ worker, attempt }: Holder, { kind }: Task): Promise<boolean> {
    if (worker === this.lease.id) return this.running.has(attempt);
    const seen = await this.sight(worker);
    if (!seen) return false;
    const { silent, disconnected, afterOutage } = this.patience;
    const wasCutOff = seen.outage < seen.renewed;
    if (wasCutOff && seen.outage < afterOutage[kind]) return true;
    if (seen.isConnected) return seen.renewed < silent;
    const connected = performance.now() - (this.lastConnected.get(worker) ?? Number.NEGATIVE_INFINITY);
    return Math.min(seen.renewed, connected) < disconnected[kind];
  }

  private sight(worker: string): Promise<Sighting | undefined> {
    const recent = this.sightings.get(worker);
    if (recent) return recent;
    const sighting = this.lease.sight(worker).then((seen) => {
      if (seen?.isConnected) this.lastConnected.set(worker, performance.now());
      return seen;
    });
    this.sightings.set(worker, sighting);
    return sighting;
  }

  private release(): void {
    const attempts = this.ended.splice(0);
    if (attempts.length > 0) deleteClaims(this.db, this.lease.id, attempts).catch(() => this.ended.push(...attempts));
  }
}

import { uuid4, workflowInfo } from '@temporalio/workflow';
import type { Arrival, Handover, SignalPlace } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import { bytesOf, problemWith } from './payload.js';

/** Far below Temporal's limits, so that a step and a save can be scheduled in one workflow task. */
const BATCH_BYTES = 200_000;

/** Signals that are not yet known to be in the log, oldest first. */
export class Inbox {
  /** `saves` counts the running activities that were given the entry. */
  private entries: { arrival: Arrival; bytes: number; saves: number }[] = [];
  private bytes = 0;
  private received = 0;
  /** The signals of earlier runs. */
  private readonly earlier: NonNullable<Handover['signals']>;

  constructor(handover: Handover | undefined) {
    // Unlike the id of this run, these stay the same when it is reset.
    const { continuedFromExecutionRunId, firstExecutionRunId } = workflowInfo();
    const series = (continuedFromExecutionRunId ?? firstExecutionRunId).slice(-8);
    this.earlier = handover?.signals ?? { series, count: 0 };
    for (const arrival of handover?.arrivals ?? []) this.push(arrival);
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Whether there is a signal that no activity is saving. */
  get hasNewSignals(): boolean {
    return this.entries.at(-1)?.saves === 0;
  }

  get newMessages(): number {
    return this.entries.filter(({ arrival, saves }) => arrival.signal === 'message' && saves === 0).length;
  }

  get fitsInBatch(): boolean {
    return this.bytes <= BATCH_BYTES;
  }

  /** A step saves only messages. It may be retried minutes later, when an interrupt would no longer mean the same. */
  get fitsInStep(): boolean {
    return this.fitsInBatch && this.entries.every(({ arrival }) => arrival.signal === 'message');
  }

  /** Takes a signal from the history, and numbers it so that the log knows it again after a reset. */
  receive(signal: string, payload: unknown): void {
    const index = ++this.received;
    this.add(signal, payload, { serial: `${this.earlier.series}:${this.earlier.count + index}`, index });
  }

  add(signal: string, payload?: unknown, place?: SignalPlace): void {
    const key = uuid4();
    const problem = problemWith(payload);
    this.push(
      problem ? { key, signal, place, problem, payload: envelopeOf(payload) } : { key, signal, place, payload },
    );
  }

  /** Starts at the oldest signal even if that is being saved, so the order holds whichever activity commits first. */
  nextBatch(): Arrival[] {
    const batch: Arrival[] = [];
    let total = 0;
    for (const { arrival, bytes } of this.entries) {
      total += bytes;
      if (total > BATCH_BYTES && batch.length > 0) break;
      batch.push(arrival);
    }
    return batch;
  }

  /** Forgets a batch from {@link nextBatch} once `save` has succeeded. */
  async whileSaving(batch: Arrival[], save: () => Promise<void>): Promise<void> {
    const saving = new Set(this.entries.slice(0, batch.length));
    for (const entry of saving) entry.saves++;
    try {
      await save();
      this.entries = this.entries.filter((entry) => !saving.has(entry));
      this.bytes = this.entries.reduce((sum, { bytes }) => sum + bytes, 0);
    } finally {
      for (const entry of saving) entry.saves--;
    }
  }

  handover(): Pick<Handover, 'arrivals' | 'signals'> {
    const { runId } = workflowInfo();
    const arrivals = this.nextBatch().map(({ place, ...arrival }) => ({
      ...arrival,
      place: place && { run: runId, ...place },
    }));
    return { arrivals, signals: { ...this.earlier, count: this.earlier.count + this.received } };
  }

  private push(arrival: Arrival): void {
    // Released histories depend on where batches end, and their arrivals had no place.
    const bytes = bytesOf({ ...arrival, place: undefined });
    this.entries.push({ arrival, bytes, saves: 0 });
    this.bytes += bytes;
  }
}

/** The id and reply address of a payload that cannot be passed on whole, so that its sender can still be told. */
function envelopeOf(payload: unknown): unknown {
  const { id, replyTo } = fieldsOf(payload);
  return problemWith({ id, replyTo }) ? undefined : { id, replyTo };
}

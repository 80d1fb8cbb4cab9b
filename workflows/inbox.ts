import { uuid4 } from '@temporalio/workflow';
import { LIMITS } from '../schema/constants.js';
import type { Arrival } from '../schema/control.js';
import { nestsDeeperThan } from '../schema/json.js';
import { UNDECODABLE } from './payload-converter.js';

/** Far below Temporal's limits, so that a step and a save can be scheduled in one workflow task. */
const BATCH_BYTES = 200_000;

/**
 * Signals that are not yet known to be in the log. Every batch starts at the oldest of them, even if an activity
 * already carries that one, so the log gets them in order whichever activity commits first.
 */
export class Inbox {
  private entries: { arrival: Arrival; bytes: number; carriers: number }[] = [];
  private bytes = 0;

  constructor(carried: Arrival[] = []) {
    for (const arrival of carried) this.push(arrival);
  }

  add(signal: Arrival['signal'], payload?: unknown): void {
    const problem = problemWith(payload);
    this.push(
      problem ? { key: uuid4(), signal, problem, payload: envelopeOf(payload) } : { key: uuid4(), signal, payload },
    );
  }

  private push(arrival: Arrival): void {
    const bytes = bytesOf(arrival);
    this.entries.push({ arrival, bytes, carriers: 0 });
    this.bytes += bytes;
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  get hasUncarried(): boolean {
    return this.entries.at(-1)?.carriers === 0;
  }

  get isOneBatch(): boolean {
    return this.bytes <= BATCH_BYTES;
  }

  /** Only messages ride a step. It may be retried minutes later, when a command would no longer mean the same. */
  get canRide(): boolean {
    return this.isOneBatch && this.entries.every(({ arrival }) => arrival.signal === 'message');
  }

  /** The messages that no activity has taken up. */
  get unseenMessages(): number {
    return this.entries.filter(({ arrival, carriers }) => arrival.signal === 'message' && carriers === 0).length;
  }

  oldest(): Arrival[] {
    let bytes = 0;
    const end = this.entries.findIndex((entry, index) => {
      bytes += entry.bytes;
      return index > 0 && bytes > BATCH_BYTES;
    });
    return this.entries.slice(0, end === -1 ? undefined : end).map(({ arrival }) => arrival);
  }

  /** Forgets a batch from {@link oldest} once `save` has succeeded. */
  async carry(batch: Arrival[], save: () => Promise<void>): Promise<void> {
    const carried = new Set(this.entries.slice(0, batch.length));
    for (const entry of carried) entry.carriers++;
    try {
      await save();
      this.entries = this.entries.filter((entry) => !carried.has(entry));
      this.bytes = this.entries.reduce((sum, { bytes }) => sum + bytes, 0);
    } finally {
      for (const entry of carried) entry.carriers--;
    }
  }
}

/** Why a payload cannot be passed on to an activity. Trying to would fail the workflow task. */
export function problemWith(payload: unknown): string | undefined {
  if (payload === UNDECODABLE || ArrayBuffer.isView(payload)) return 'the payload is not JSON';
  if (nestsDeeperThan(payload, 2 * LIMITS.jsonDepth)) return 'the payload is nested too deep';
  if (bytesOf(payload) > LIMITS.signalBytes) return 'the payload is too large. The limit is 1 MB of text';
  return undefined;
}

/** The id and reply address of a payload that cannot travel whole, so that its sender can still be told. */
function envelopeOf(payload: unknown): unknown {
  const { id, replyTo } = Object(payload);
  return problemWith({ id, replyTo }) ? undefined : { id, replyTo };
}

function bytesOf(value: unknown): number {
  return new TextEncoder().encode(JSON.stringify(value) ?? '').length;
}

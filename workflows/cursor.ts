import { workflowInfo } from '@temporalio/workflow';
import type { Handover, Known, Opening, Profile, Progress } from '../schema/control.js';
import { problemWith } from './payload.js';

/** A message that a client has written to the log itself, as its wake describes it. */
type QueuedMessage = { seq: number; pending: number; preview?: unknown };

/** What the workflow knows of the log: the newest report, and what wakes have said since. */
export class LogCursor {
  private latest: Pick<Handover, 'progress' | 'profile'>;
  private stale: boolean;
  private queued?: QueuedMessage;
  private wokenAfter?: number;
  private readonly start?: Opening;

  constructor(input: unknown, handover: Handover | undefined) {
    this.latest = { progress: handover?.progress, profile: handover?.profile };
    // A new workflow knows nothing of the log yet.
    this.stale = handover?.nudged ?? true;
    if (handover) return;
    const run = workflowInfo().firstExecutionRunId;
    const problem = problemWith(input);
    this.start = problem ? { run, problem } : { run, input };
  }

  /** Undefined until the workflow's first activity has completed. */
  get progress(): Progress | undefined {
    return this.latest.progress;
  }

  get profile(): Profile | undefined {
    return this.latest.profile;
  }

  get seq(): number {
    return this.progress?.seq ?? 0;
  }

  get next(): Progress['next'] | undefined {
    return this.progress?.next;
  }

  /** Whether someone else may have written to the log, and no activity has been started to read it. */
  get isStale(): boolean {
    return this.stale;
  }

  get hasQueuedMessage(): boolean {
    return (this.queued?.seq ?? 0) > this.seq;
  }

  /** How many messages in the log wait to be delivered to the model. */
  get pendingMessages(): number {
    const newest = this.hasQueuedMessage ? this.queued : this.progress;
    return newest?.pending ?? 0;
  }

  /** How this workflow began. Until it has a report and a `sent`, this tells activities where its outbox begins. */
  opening(sent: number | undefined): Opening | undefined {
    const isOpen = this.progress !== undefined && sent !== undefined;
    return this.start && !isOpen ? { ...this.start, after: this.wokenAfter } : undefined;
  }

  /** Activities compare this with the log, which a failover or a restore can set back. */
  get known(): Known | undefined {
    const { progress } = this;
    return progress && { seq: progress.seq, at: progress.at, held: progress.approvals && true };
  }

  /** Whether a write that is newer than the last report has a seq that is not, as in a log that was set back. */
  isAheadOf(seq: number, at: unknown): boolean {
    const reportedAt = this.progress?.at;
    return seq <= this.seq && typeof at === 'string' && reportedAt !== undefined && at > reportedAt;
  }

  /** Several activities may find the same loss. Only the first report of it moves the cursor back. */
  isRewoundBy(report: Progress): report is Progress & Required<Pick<Progress, 'rewind'>> {
    return report.rewind?.from === this.seq;
  }

  /** Activities complete out of order, so the report with the highest seq counts, unless the log was set back. */
  accept({ profile = this.profile, ...progress }: Progress): void {
    const isNewest = progress.seq >= this.seq || this.isRewoundBy(progress);
    this.latest = { profile, progress: isNewest ? progress : this.progress };
  }

  markStale(): void {
    this.stale = true;
  }

  /** Counts the cursor as fresh from the start of `read`, so that a wake that comes meanwhile is not lost. */
  async whileRefreshing(read: () => Promise<void>): Promise<void> {
    const wasStale = this.stale;
    this.stale = false;
    try {
      await read();
    } catch (error) {
      if (wasStale) this.markStale();
      throw error;
    }
  }

  /** A new workflow owes the outbox entries of the writes that it was woken for, which begin after `seq`. */
  noteWriteAfter(seq: number): void {
    if (!this.progress) this.wokenAfter = Math.min(seq, this.wokenAfter ?? seq);
  }

  noteQueuedMessage(message: QueuedMessage): void {
    if (message.seq > (this.queued?.seq ?? 0)) this.queued = message;
  }

  takeQueuedMessage(): QueuedMessage | undefined {
    const { queued } = this;
    this.queued = undefined;
    return queued;
  }
}

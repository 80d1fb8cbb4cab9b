import type { Arrival, Handover, Progress } from '../schema/control.js';
import type { SessionActivity } from './activities.js';
import { LogCursor } from './cursor.js';
import { displayProgress } from './display.js';
import { IdleClock } from './idle-clock.js';
import { Inbox } from './inbox.js';
import { Outbox } from './outbox.js';
import { BackgroundWork, Job } from './work.js';

/** A run goes back and forth between `idle` and `turn`, and ends with `draining`. */
type Phase = 'idle' | 'turn' | 'draining';

/** One run of a session's workflow: its phase, and the objects that own its other state. */
export class Run {
  readonly inbox: Inbox;
  readonly cursor: LogCursor;
  readonly outbox: Outbox;
  readonly background = new BackgroundWork();
  readonly idleClock = new IdleClock();
  private phase: Phase = 'idle';
  private step?: Job;

  constructor(
    private readonly session: string,
    input: unknown,
    handover: Handover | undefined,
  ) {
    this.inbox = new Inbox(handover);
    this.cursor = new LogCursor(input, handover);
    this.outbox = new Outbox(this.cursor, handover?.sent);
    displayProgress(session, this.cursor);
  }

  enter(phase: Phase): void {
    this.phase = phase;
  }

  isIn(phase: Phase): boolean {
    return this.phase === phase;
  }

  /** The report that background tasks act on. A draining run has none, and leaves what is due to the next. */
  get due(): Progress | undefined {
    return this.isIn('draining') ? undefined : this.cursor.progress;
  }

  /** Whether there is a signal or a wake that no activity has been given yet. */
  get isOutOfSync(): boolean {
    return this.inbox.hasNewSignals || this.cursor.isStale;
  }

  /** Whether there is a turn to begin or to go on with. */
  get hasWork(): boolean {
    const { next, hasQueuedMessage } = this.cursor;
    const canStepSync = this.isOutOfSync && this.inbox.fitsInStep;
    return next === 'step' || next === 'round' || hasQueuedMessage || canStepSync;
  }

  /** Whether the model or a tool is being called, so that the next step may be a long way off. */
  get isCallInFlight(): boolean {
    return this.step?.isRunning === true || this.cursor.next === 'round';
  }

  /** Runs an activity and takes in its report. */
  async runActivity(activity: SessionActivity): Promise<void> {
    const { session, cursor } = this;
    const { sent } = this.outbox;
    const input = {
      session,
      opening: cursor.opening(sent),
      sent,
      profile: cursor.profile?.version,
      known: cursor.known,
    };
    const { outbox: page, ...report } = await activity(input);
    if (cursor.isRewoundBy(report)) this.outbox.rewind(report.rewind.to);
    cursor.accept(report);
    if (page) this.outbox.add(page);
    displayProgress(session, cursor);
  }

  /** Runs an activity that also saves a batch from the inbox, and reads what others have written to the log. */
  sync(arrivals: Arrival[], activity: SessionActivity): Promise<void> {
    const { profile } = this.cursor;
    const identity = profile && arrivals.length > 0 ? { owner: profile.owner, agent: profile.agent } : undefined;
    const save = (): Promise<void> =>
      this.runActivity((input) => activity({ ...input, arrivals, known: input.known && { ...input.known, identity } }));
    return this.cursor.whileRefreshing(() => this.inbox.whileSaving(arrivals, save));
  }

  startStep(arrivals: Arrival[], activity: SessionActivity): Job {
    this.step = new Job(() => this.sync(arrivals, activity));
    return this.step;
  }
}

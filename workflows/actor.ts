import { workflowInfo } from '@temporalio/workflow';
import type {
  ActivityInput,
  Arrival,
  Handover,
  OutboxPage,
  Profile,
  Progress,
  StatusReport,
  Wake,
} from '../schema/control.js';
import type { Job } from './activities.js';
import { display } from './display.js';
import { Inbox, problemWith } from './inbox.js';

const DEFAULT_HISTORY_LIMIT = 2000;
/**
 * A run is stuck for good once its history takes longer to replay than a workflow task's ten seconds, which 20,000
 * events can. Temporal also refuses a run's signals after 10,000, and terminates it at 50 MB.
 */
const OVERFLOW = { events: 7000, bytes: 25_000_000 };

/** All the state of a run. It holds no content: only unsaved signals, and the latest word from the log. */
export class Actor {
  readonly inbox: Inbox;
  progress?: Progress;
  profile?: Profile;
  /** Pages of dispatches to send, and the seq up to which they have been. */
  readonly outbox: OutboxPage[] = [];
  sent?: number;
  /** The seq before the client's write that a new workflow was woken for. It may owe dispatches from there on. */
  wokenAfter?: number;
  /** Set when the log may have changed behind our back, until an activity has been sent to look. */
  nudged: boolean;
  /** A message that a client has logged itself. It can wait for the next step. */
  queued?: Wake['queued'];
  /** Set when a child's workflow has ended badly, until that has been looked into. */
  lostChild = false;
  working = false;
  step?: Job;
  /** When the last turn or upkeep ended, or else when this run began. */
  activeAt = Date.now();
  leaving = false;
  hasRested = false;
  /** Short errands and long jobs that are under way. */
  readonly busy = { errands: 0, jobs: 0 };
  private opening?: ActivityInput['opening'];

  constructor(
    readonly session: string,
    input: unknown,
    handover: Handover | undefined,
  ) {
    this.inbox = new Inbox(handover?.arrivals);
    this.progress = handover?.progress;
    this.profile = handover?.profile;
    this.sent = handover?.sent;
    this.nudged = handover?.nudged ?? true;
    if (handover) display(this);
    else {
      const problem = problemWith(input);
      this.opening = { run: workflowInfo().firstExecutionRunId, ...(problem ? { problem } : { input }) };
    }
  }

  /** Runs an activity and takes in what it reports. Activities finish out of order; the highest seq is the truth. */
  async visit(activity: (visit: ActivityInput) => Promise<Progress>): Promise<void> {
    const { session, sent } = this;
    // Until there is a cursor, the opening is what tells an activity where this workflow's dispatches begin.
    if (this.progress && sent !== undefined) this.opening = undefined;
    const opening = this.opening && { ...this.opening, after: this.wokenAfter };
    const { outbox, profile, ...progress } = await activity({ session, opening, sent, profile: this.profile?.version });
    this.profile = profile ?? this.profile;
    if (outbox) this.outbox.push(outbox);
    if (progress.seq >= (this.progress?.seq ?? 0)) this.progress = progress;
    display(this);
  }

  /** A visit that also saves arrivals, and looks at whatever we were nudged about. */
  deliver(arrivals: Arrival[], activity: (visit: ActivityInput) => Promise<Progress>): Promise<void> {
    const wasNudged = this.nudged;
    this.nudged = false;
    return this.inbox
      .carry(arrivals, () => this.visit((visit) => activity({ ...visit, arrivals })))
      .catch((error) => {
        this.nudged ||= wasNudged;
        throw error;
      });
  }

  /** Keeps this run from ending while `work` is under way. */
  async during(kind: keyof Actor['busy'], work: () => Promise<void>): Promise<void> {
    this.busy[kind]++;
    await work();
    this.busy[kind]--;
  }

  get haltedAt(): number {
    return this.progress?.haltedAt ?? 0;
  }

  get hasNews(): boolean {
    return this.nudged || this.inbox.hasUncarried;
  }

  /** Whether a model or a tool is at work. Otherwise a step is about to begin, and messages can ride it. */
  get isMidCall(): boolean {
    return this.step?.isRunning === true || this.progress?.next === 'round';
  }

  private get hasMail(): boolean {
    return this.queued !== undefined && this.queued.seq > (this.progress?.seq ?? 0);
  }

  get hasWork(): boolean {
    const next = this.progress?.next;
    return next === 'step' || next === 'round' || this.hasMail || (this.hasNews && this.inbox.canRide);
  }

  get hasEnded(): boolean {
    return this.progress?.next === 'end' && this.inbox.isEmpty && !this.nudged && !this.hasMail;
  }

  /** After upkeep a run makes way too, so that a sleeping session has almost no history to replay. */
  get shouldLeave(): boolean {
    if (this.isOverflowing) return true;
    if (!this.progress) return false;
    const { historyLength, continueAsNewSuggested } = workflowInfo();
    const limit = this.profile?.historyLimit ?? DEFAULT_HISTORY_LIMIT;
    // Leaving waits for jobs, and messages would wait with it, so it is put off for as long as is safe.
    if (this.busy.jobs > 0) return historyLength > limit + DEFAULT_HISTORY_LIMIT;
    return this.hasEnded || (this.hasRested && !this.hasWork) || historyLength > limit || continueAsNewSuggested;
  }

  /** Signals have filled the history during one long call. Calling that off is better than losing the run. */
  get isOverflowing(): boolean {
    const { historyLength, historySize } = workflowInfo();
    return (historyLength > OVERFLOW.events || historySize > OVERFLOW.bytes) && this.progress !== undefined;
  }

  get isQuiet(): boolean {
    return (
      this.busy.errands + (this.isOverflowing ? 0 : this.busy.jobs) + this.outbox.length === 0 && this.inbox.isOneBatch
    );
  }

  handover(): Handover {
    const { progress, profile, sent } = this;
    // A step that was called off may have begun a turn without reporting it.
    const nudged = this.nudged || this.hasMail || this.isOverflowing;
    return { progress, profile, sent, arrivals: this.inbox.oldest(), nudged };
  }

  status(): StatusReport {
    const { state = 'idle', seq = 0, pending = 0, approvals = [] } = this.progress ?? {};
    const logged = this.hasMail ? (this.queued?.pending ?? 0) : pending;
    return {
      // A step reports only when it is over.
      state: this.working && state === 'idle' ? 'thinking' : state,
      pending: logged + this.inbox.unseenMessages,
      seq,
      agent: this.profile?.agent,
      approvals,
    };
  }
}

import { Context } from '@temporalio/activity';
import { withHeartbeat } from '../features/heartbeat.js';
import type { Agent } from '../schema/agent.js';
import { findAgent } from '../schema/app.js';
import type { ActivityInput } from '../schema/control.js';
import type { Seq, SessionEvent } from '../schema/events.js';
import { Refusal } from '../schema/refusal.js';
import { type SessionState, type Tip, tipOf } from '../schema/state.js';
import type { SessionContext } from '../schema/tool.js';
import { initialState } from '../session/fold/index.js';
import { readState } from '../session/stored-state.js';
import { type Holder, holderOf, isSameHolder, takeClaim } from '../store/claims.js';
import { retryTransient } from '../store/database.js';
import type { Journal, Work } from '../store/journal.js';
import { pause } from '../timing/pause.js';
import { POLL_MS, type Task } from './claims.js';
import { commitOnce } from './commit.js';
import type { Runtime } from './runtime.js';

/** The reason of `signal` after a hard interrupt. */
class Interrupted extends Error {
  override readonly name = 'AbortError';
  override readonly message = 'The turn was interrupted.';
}

const GIVEN_UP_POLL_MS = 500;

/** One attempt of an activity at one session. */
export class Attempt {
  /** As of this attempt's last read or write. */
  state: SessionState = initialState();
  /** Where the log ended when this attempt first looked. */
  base?: Tip;
  /** The end of a turn, if this attempt wrote one. */
  ending?: SessionEvent;
  /** The start of the message that the model is asked about. The Temporal UI shows it on the pending activity. */
  preview?: string;
  readonly session: string;
  readonly number: number;
  /** Fires when the worker shuts down, or once Temporal has given this attempt up and it runs no task that is due. */
  readonly cancelled: AbortSignal;
  /** Fires with {@link cancelled}, and on a hard interrupt after {@link watchForInterrupt}. */
  readonly signal: AbortSignal;
  private readonly abort = new AbortController();
  private readonly cancel = new AbortController();
  private readonly holder: Holder;
  /** What it has claimed. */
  private task?: Task;
  /** Whether a row may name it, which a write that seemed to fail can also bring about. */
  private hasClaimed = false;
  private hasEnded = false;
  private lastInterrupt = 0;
  private watchedFrom = Number.POSITIVE_INFINITY;

  private constructor(
    readonly runtime: Runtime,
    readonly input: ActivityInput,
    context: Context,
  ) {
    this.session = input.session;
    this.number = context.info.attempt;
    this.holder = runtime.claims.begin();
    this.cancelled = this.cancel.signal;
    this.signal = this.abort.signal;
    this.cancelled.addEventListener('abort', () => this.abort.abort(this.cancelled.reason));
    context.cancellationSignal.addEventListener('abort', () => this.outliveTemporal(context));
  }

  /** Runs `work` with a heartbeat. An interrupt or an erasure ends it early, and `report` still follows. */
  static async run<T>(
    runtime: Runtime,
    input: ActivityInput,
    work: (attempt: Attempt) => Promise<unknown>,
    report: (attempt: Attempt) => Promise<T>,
  ): Promise<T> {
    const context = Context.current();
    const attempt = new Attempt(runtime, input, context);
    const run = async (): Promise<T> => {
      await work(attempt).catch(async (error) => {
        // No retry could write to an erased session. Its state reports that the workflow should end.
        const isErased = error instanceof Refusal && error.code === 'erased';
        if (!(error instanceof Interrupted || isErased)) throw error;
        await attempt.read();
      });
      return report(attempt);
    };
    // Temporal's own cancellation waits for a heartbeat on most clusters. Postgres tells us at once.
    const unsubscribe = runtime.interrupts.subscribe(input.session, async (notice) => {
      if (notice?.type === 'halted') attempt.hear(notice.seq);
      else attempt.hear((await readState(runtime.db, input.session).catch(() => undefined))?.haltedAt);
    });
    try {
      return await withHeartbeat(run, () => attempt.preview);
    } catch (error) {
      if (attempt.preview) context.heartbeat(attempt.preview);
      throw error;
    } finally {
      unsubscribe();
      attempt.end();
    }
  }

  /**
   * Temporal gives an attempt up when heartbeats are late, when an operator pauses or resets it, and when its workflow is
   * gone. None of that makes its result worth less, and the next attempt waits for it.
   */
  private async outliveTemporal({ cancellationSignal: { reason } }: Context): Promise<void> {
    const { claims, db } = this.runtime;
    const isShutdown = (): boolean => reason?.message === 'WORKER_SHUTDOWN' || claims.isGraceOver;
    let isDue = true;
    let isChecking = false;
    const check = async (task: Task): Promise<void> => {
      isChecking = true;
      const state = await readState(db, this.session).catch(() => undefined);
      if (state && task === this.task) isDue = task.isDue(state);
      isChecking = false;
    };
    while (this.task && isDue && !this.hasEnded && !isShutdown()) {
      // Not awaited, so that a silent Postgres does not hold up a shutdown.
      if (!isChecking) void check(this.task);
      await pause(GIVEN_UP_POLL_MS);
    }
    if (!this.hasEnded) this.cancel.abort(reason);
  }

  private end(): void {
    this.hasEnded = true;
    const isDone = this.task !== undefined && !this.task.isDue(this.state);
    const outcome = isDone ? 'done' : 'undone';
    this.runtime.claims.end(this.holder, this.hasClaimed ? outcome : 'none');
  }

  /** Claims a task that the last append to `journal` has begun, at no further round trip. */
  claimWith(journal: Journal, task: Task): void {
    journal.claim({ ...this.holder, task: task.name });
    this.task = task;
    this.hasClaimed = true;
  }

  /** Whether the claim is this attempt's, for a write that cannot tell whether it was committed. */
  async holds(journal: Journal, task: Task): Promise<boolean> {
    return isSameHolder(await journal.read(holderOf, task.name), this.holder);
  }

  /** Claims a task that another attempt may be running, and waits while it is. False if the task was done meanwhile. */
  async claim(task: Task): Promise<boolean> {
    if (this.task?.name === task.name) return true;
    this.task = undefined;
    this.hasClaimed = true;
    while (!(await retryTransient(() => this.tryToClaim(task), this.signal))) {
      await pause(POLL_MS, this.signal);
      this.signal.throwIfAborted();
      if (!task.isDue(await retryTransient(() => this.read(), this.signal))) return false;
    }
    this.task = task;
    return true;
  }

  private async tryToClaim(task: Task): Promise<boolean> {
    const { db, claims } = this.runtime;
    const claim = { ...this.holder, task: task.name };
    if (await takeClaim(db, this.session, claim)) return true;
    const holder = await holderOf(db, this.session, task.name);
    if (!holder || (await claims.isRunning(holder, task))) return false;
    return takeClaim(db, this.session, claim, holder);
  }

  /** From now on, a hard interrupt that is later than {@link state} fires {@link signal}. */
  watchForInterrupt(): void {
    this.watchedFrom = this.state.seq;
    this.hear();
  }

  private hear(interrupt: Seq = 0): void {
    this.lastInterrupt = Math.max(this.lastInterrupt, interrupt);
    if (this.lastInterrupt > this.watchedFrom) this.abort.abort(new Interrupted());
  }

  get agent(): Agent | undefined {
    return agentOf(this.runtime, this.state);
  }

  get showsPreviews(): boolean {
    return this.runtime.app.temporal?.previews ?? true;
  }

  get context(): SessionContext {
    const { owner, metadata, caller } = this.state;
    return { session: this.session, owner, agent: this.agent?.name ?? '', metadata, caller };
  }

  async read(): Promise<SessionState> {
    this.state = (await this.runtime.writer.read(this.session)) ?? this.state;
    this.base ??= tipOf(this.state);
    return this.state;
  }

  async write<T>(work: Work<T>): Promise<T> {
    const { writer, windows, observer } = this.runtime;
    const { result, journal } = await writer.write(this.session, work);
    const { state, appended } = journal;
    this.state = state;
    this.base ??= journal.base;
    windows.extend(journal);
    this.ending = appended.filter(({ type }) => type === 'turn.ended').at(-1) ?? this.ending;
    observer.committed(this.context, appended);
    for (const { type, data } of appended) {
      if (type !== 'tool.finished' || data.status !== 'unknown') continue;
      const fields = { session: this.session, call: data.call, tool: data.name };
      this.runtime.log.warn(fields, 'A call was cut off, and its outcome is unknown. Check whether it took effect.');
    }
    return result;
  }

  /** Writes something that cost a model call or a side effect. It waits here for Postgres, as a retry would lose it. */
  commit<T>(work: Work<T>): Promise<T> {
    return commitOnce((guarded) => this.write(guarded), work, this.cancelled);
  }

  /** Commits only if nothing has changed what the model would be asked. Of two racing attempts, the first wins. */
  async commitIfCurrent(work: (journal: Journal) => unknown): Promise<boolean> {
    const { revision } = this.state;
    return this.commit(async (journal) => {
      if (journal.state.revision !== revision) return false;
      await work(journal);
      return true;
    });
  }
}

export function agentOf({ app, agents }: Pick<Runtime, 'app' | 'agents'>, state: SessionState): Agent | undefined {
  if (state.agent === undefined) return app.agents[0];
  // A specialist may be gated by role, so only a parent can start one.
  return findAgent(state.child ? agents.values() : app.agents, state.agent);
}

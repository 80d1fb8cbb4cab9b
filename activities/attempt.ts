import { Context } from '@temporalio/activity';
import type { Agent } from '../schema/agent.js';
import type { ActivityInput, Progress } from '../schema/control.js';
import type { SessionEvent } from '../schema/events.js';
import { Refusal } from '../schema/refusal.js';
import { initialState, type SessionState } from '../schema/state.js';
import type { SessionContext } from '../schema/tool.js';
import { retryTransient } from '../store/database.js';
import type { Journal } from '../store/journal.js';
import { readState } from '../store/sessions.js';
import { progressOf } from './progress.js';
import type { Runtime } from './runtime.js';

const HEARTBEAT_MS = 1000;

/** The reason of `signal` after a hard interrupt. */
class Halted extends Error {
  override readonly name = 'AbortError';
  override readonly message = 'The turn was interrupted.';
}

/** One attempt of an activity at one session. */
export class Attempt {
  /** As of this attempt's last read or write. */
  state: SessionState = initialState();
  /** The end of a turn, if this attempt wrote one. */
  ending?: SessionEvent;
  /** The start of the message that the model is asked about. The Temporal UI shows it on the pending activity. */
  preview?: string;
  readonly session: string;
  readonly number: number;
  /** Fires when Temporal gives this attempt up, or the worker shuts down. */
  readonly cancelled: AbortSignal;
  /** Fires with {@link cancelled}, and when the turn is stopped hard after {@link watchForInterrupt}. */
  readonly signal: AbortSignal;
  private readonly abort = new AbortController();
  private heardHalt = 0;
  private watchedFrom = Number.POSITIVE_INFINITY;

  private constructor(
    readonly runtime: Runtime,
    readonly visit: ActivityInput,
    context: Context,
  ) {
    this.session = visit.session;
    this.number = context.info.attempt;
    this.cancelled = context.cancellationSignal;
    this.signal = this.abort.signal;
    this.cancelled.addEventListener('abort', () => this.abort.abort(this.cancelled.reason));
  }

  /** Runs `work` with a heartbeat, and reports where the log then stands. */
  static async run(
    runtime: Runtime,
    visit: ActivityInput,
    work: (attempt: Attempt) => Promise<unknown>,
  ): Promise<Progress> {
    const context = Context.current();
    const attempt = new Attempt(runtime, visit, context);
    const heartbeat = setInterval(() => context.info.isLocal || context.heartbeat(attempt.preview), HEARTBEAT_MS);
    // Temporal's own cancellation waits for a heartbeat on most clusters. Postgres tells us at once.
    const unsubscribe = runtime.halts.subscribe(visit.session, (notice) => {
      if (notice?.type === 'halted') attempt.hear(notice.seq);
      else
        readState(runtime.db, visit.session).then(
          (state) => attempt.hear(state?.haltedAt),
          () => {},
        );
    });
    try {
      await work(attempt).catch(async (error) => {
        // No retry could write to an erased session. Its state reports that the workflow should end.
        const isErased = error instanceof Refusal && error.code === 'erased';
        if (!(error instanceof Halted || isErased)) throw error;
        await attempt.read();
      });
      return await progressOf(attempt);
    } catch (error) {
      if (attempt.preview) context.heartbeat(attempt.preview);
      throw error;
    } finally {
      clearInterval(heartbeat);
      unsubscribe();
    }
  }

  /** From now on, a hard stop that is later than {@link state} fires {@link signal}. */
  watchForInterrupt(): void {
    this.watchedFrom = this.state.seq;
    this.hear();
  }

  private hear(haltedAt = 0): void {
    this.heardHalt = Math.max(this.heardHalt, haltedAt);
    if (this.heardHalt > this.watchedFrom) this.abort.abort(new Halted());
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
    return this.state;
  }

  async write<T>(work: (journal: Journal) => T | Promise<T>): Promise<T> {
    const { writer, windows, observer } = this.runtime;
    const { result, journal } = await writer.write(this.session, work);
    const { state, appended } = journal;
    this.state = state;
    windows.extend(this.session, state, appended);
    this.ending = appended.filter(({ type }) => type === 'turn.ended').at(-1) ?? this.ending;
    observer.committed(this.context, appended);
    return result;
  }

  /** Writes something that cost a model call or a side effect. It waits here for Postgres, as a retry would lose it. */
  commit<T>(work: (journal: Journal) => T | Promise<T>): Promise<T> {
    return retryTransient(() => this.write(work), this.cancelled);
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

export function agentOf({ app, agents }: Runtime, state: SessionState): Agent | undefined {
  if (state.agent === undefined) return app.agents[0];
  // A specialist may be gated by role, so only a parent can start one.
  return state.child ? agents.get(state.agent) : app.agents.find(({ name }) => name === state.agent);
}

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
import type { Journal, Work } from '../store/journal.js';
import { commitOnce } from './commit.js';
import type { Runtime } from './runtime.js';

/** The reason of `signal` after a hard interrupt. */
class Interrupted extends Error {
  override readonly name = 'AbortError';
  override readonly message = 'The turn was interrupted.';
}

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
  /** Fires when Temporal gives this attempt up, or the worker shuts down. */
  readonly cancelled: AbortSignal;
  /** Fires with {@link cancelled}, and on a hard interrupt after {@link watchForInterrupt}. */
  readonly signal: AbortSignal;
  private readonly abort = new AbortController();
  private lastInterrupt = 0;
  private watchedFrom = Number.POSITIVE_INFINITY;

  private constructor(
    readonly runtime: Runtime,
    readonly input: ActivityInput,
    context: Context,
  ) {
    this.session = input.session;
    this.number = context.info.attempt;
    this.cancelled = context.cancellationSignal;
    this.signal = this.abort.signal;
    this.cancelled.addEventListener('abort', () => this.abort.abort(this.cancelled.reason));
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
    }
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

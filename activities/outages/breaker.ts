import { createHash } from 'node:crypto';
import { type Delta, ModelError, type ModelErrorCode, type ModelReply, type Provider } from '../../schema/model.js';
import type { Database } from '../../store/database.js';
import { claimProbe, noteFailure, noteRecovery, type Standing } from '../../store/failing-models.js';
import { asPassing } from './errors.js';

/** However long a provider asks to be left alone, one probe goes to it after this. */
const LONGEST_PAUSE_MS = 15 * 60_000;

export interface Asker {
  /** Whether it has waited for some model, which another worker may know more of than this one. */
  isWaiting?: boolean;
  /** Whether its own request has failed at this model. */
  hasFailed?: boolean;
}

/**
 * A circuit breaker for each model, shared by all workers through Postgres. A worker looks there only for a model that
 * it has seen fail, or for a turn that waits, so a healthy model costs no query.
 */
export class Breaker {
  private readonly failing = new Map<string, Pick<Standing, 'code' | 'witnesses'>>();
  private readonly answered = new WeakSet<Provider>();

  constructor(private readonly db: Database) {}

  /** Why the model should not be asked now. Undefined if it is healthy, or if this caller is to probe it. */
  async objection(provider: Provider, { isWaiting, hasFailed = false }: Asker = {}): Promise<ModelError | undefined> {
    if (!isWaiting && !this.knowledgeOf(provider)) return undefined;
    const key = keyOf(provider);
    const standing = await claimProbe(this.db, key, hasFailed);
    if (standing) this.failing.set(key, standing);
    else this.failing.delete(key);
    return standing && !standing.mayAsk ? notAsked(provider, standing.code) : undefined;
  }

  /** Makes a model call, and tells the other workers what it shows. `call` passes its deltas to `onDelta`. */
  async watch(
    provider: Provider,
    session: string,
    call: (onDelta: (delta: Delta) => void) => Promise<ModelReply>,
  ): Promise<ModelReply> {
    // A call that began before the failures says nothing of whether they are over.
    let known = this.knowledgeOf(provider);
    const recover = (): void => {
      if (known) this.forget(keyOf(provider));
      known = undefined;
    };
    try {
      // A reply may take minutes. Its first token shows that the model is back, unless the fault was in mid-stream.
      const reply = await call(() => known?.code !== 'stream_broken' && recover());
      recover();
      this.answered.add(provider);
      return reply;
    } catch (error) {
      const passing = asPassing(error);
      if (passing) await this.remember(keyOf(provider), session, passing);
      throw error;
    }
  }

  /** Whether more than one session is failing at this model. */
  isCrowded(provider: Provider): boolean {
    return (this.knowledgeOf(provider)?.witnesses ?? 0) > 1;
  }

  /** Since this worker started. */
  hasAnswered(provider: Provider): boolean {
    return this.answered.has(provider);
  }

  private knowledgeOf(provider: Provider): Pick<Standing, 'code' | 'witnesses'> | undefined {
    return this.failing.size > 0 ? this.failing.get(keyOf(provider)) : undefined;
  }

  // Neither write may cost a call its reply or its error. If one is lost, the next probe makes it again.

  private forget(key: string): void {
    this.failing.delete(key);
    noteRecovery(this.db, key).catch(() => {});
  }

  private async remember(key: string, session: string, { code, retryAfter }: ModelError): Promise<void> {
    const failure = { code, witness: digest(session), pause: Math.min(LONGEST_PAUSE_MS, retryAfter || 0) };
    const witnesses = await noteFailure(this.db, key, failure).catch(() => 1);
    this.failing.set(key, { code, witnesses });
  }
}

/** The provider's own words are not passed on, since they may quote the request of another owner. */
function notAsked({ id }: Provider, code: ModelErrorCode): ModelError {
  const state = code === 'rate_limited' ? 'is over its rate limit' : 'is down';
  return new ModelError(code, `${id} ${state}, as other calls have just found.`);
}

function keyOf(provider: Provider): string {
  return `${provider.id} ${digest(provider.account?.() ?? '')}`;
}

function digest(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 16);
}

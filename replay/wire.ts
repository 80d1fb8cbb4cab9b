import { hashOf } from '../context/viewport.js';
import { resolveProvider } from '../providers/resolve.js';
import { orUndefined } from '../schema/fallible.js';
import { erasedSession, noSuchSession, Refusal } from '../schema/refusal.js';
import type { Definitions } from './definitions.js';
import { renderContextOf, type Source } from './source.js';
import { walk } from './walk.js';

export interface WireRequest {
  /** The provider's own body, or the neutral request where the provider cannot render one. */
  body: unknown;
  isNeutral: boolean;
  /** Whether the rebuilt request has the hash of the one that was sent. */
  agrees: boolean;
}

/** The request that the reply at `seq` answered. */
export async function wireRequest(
  source: Source,
  { session, seq }: { session: string; seq: number },
  definitions?: Definitions,
): Promise<WireRequest> {
  const replies: number[] = [];
  let isLogged = false;
  for await (const { event, state, request: rebuild } of walk(source, session)) {
    isLogged = true;
    if (event.type === 'session.erased') throw erasedSession(session);
    if (event.type !== 'model.replied') continue;
    replies.push(event.seq);
    if (event.seq > seq) break;
    if (event.seq < seq) continue;
    const request = rebuild();
    const own = definitions?.providerNamed(request.model, state.agent);
    // The id of a provider object does not resolve: only its app knows it.
    const provider = own ?? orUndefined(() => resolveProvider(request.model));
    const body = await provider?.render?.(request, renderContextOf(source, session, state.owner));
    return { body: body ?? request, isNeutral: !body, agrees: hashOf(request) === event.data.requestHash };
  }
  if (!isLogged) throw noSuchSession(session);
  const hint = replies.length > 0 ? `The nearest are at ${replies.slice(-3).join(', ')}.` : 'It has none at all.';
  throw new Refusal('not_found', `Session "${session}" has no model reply at seq ${seq}. ${hint}`);
}

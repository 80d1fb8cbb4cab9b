import { modelsOf, renderContext } from '../activities/models.js';
import { hashOf, rebuildRequest } from '../context/viewport.js';
import type { Rights, Services } from '../features/operation.js';
import { resolveProvider } from '../providers/resolve.js';
import { type App, agentsOf } from '../schema/app.js';
import type { ModelRequest, RenderContext } from '../schema/model.js';
import { Refusal } from '../schema/refusal.js';
import { readEpochBefore } from '../store/epochs.js';
import { readEvents } from '../store/events.js';
import type { RebuiltRequest } from './operations/shapes.js';

export async function requestBehind(
  { db, app, session, state }: Services & Rights['read'],
  seq: number,
): Promise<RebuiltRequest> {
  const [reply] = await readEvents(db, session, { seqs: [seq], types: ['model.replied'] });
  if (!reply) {
    throw new Refusal(
      'not_found',
      `Session "${session}" has no reply at ${seq}. Use the seq of a model.replied event.`,
    );
  }
  const request = rebuildRequest(await readEpochBefore(db, session, state, seq));
  const hash = hashOf(request);
  const wire = await wireOf(request, renderContext(db, session, state.owner), app);
  return { request, hash, matches: hash === reply.data.requestHash, wire };
}

/** The app's own provider comes first, since its options may shape the body. */
async function wireOf(request: ModelRequest, context: RenderContext, app: App | undefined): Promise<unknown> {
  const models = app ? [...agentsOf(app).values()].flatMap(modelsOf) : [];
  const own = models.find((model) => typeof model !== 'string' && model.id === request.model);
  try {
    return await resolveProvider(own ?? request.model).render?.(request, context);
  } catch {
    // A provider that this process does not have, or a file that is gone, still leaves the neutral request to show.
    return undefined;
  }
}

import { type Budget, budgetOf } from '../context/budget.js';
import { resolveProvider } from '../providers/resolve.js';
import type { Agent, Model } from '../schema/agent.js';
import type { App } from '../schema/app.js';
import {
  type Attachment,
  type GenerateContext,
  ModelError,
  type ModelReply,
  type ModelRequest,
  modelReply,
  type Provider,
  type RenderContext,
  type Usage,
} from '../schema/model.js';
import { accept } from '../schema/refusal.js';
import type { SessionContext, SideRequest } from '../schema/tool.js';
import { write } from '../session/journal.js';
import { readBlob } from '../store/blobs.js';
import { type Database, retryTransient } from '../store/database.js';
import type { Attempt } from './attempt.js';
import type { Runtime } from './runtime.js';

/** An agent's models, in the order that a turn tries them. */
export function modelsOf(agent: Agent): Model[] {
  return [agent.model, ...(agent.fallbacks ?? [])];
}

export function providerOf(agent: Agent, fallback = 0): Provider {
  return resolveProvider(modelsOf(agent)[fallback] ?? agent.model);
}

export async function windowOf(provider: Provider): Promise<number | undefined> {
  return provider.contextWindow?.().catch(() => undefined);
}

export async function budgetFor(agent: Agent, provider: Provider): Promise<Budget> {
  return budgetOf(agent.context, await windowOf(provider));
}

export function costOf(app: App, model: string, { input, output, cacheRead, cacheWrite }: Usage): number | undefined {
  const price = app.prices?.[model];
  if (!price) return undefined;
  const cached = cacheRead * (price.cacheRead ?? price.input) + cacheWrite * (price.cacheWrite ?? price.input);
  return ((input - cacheRead - cacheWrite) * price.input + cached + output * price.output) / 1e6;
}

export function renderContext(db: Database, session: string, owner: string, signal?: AbortSignal): RenderContext {
  const readAttachment = async ({ id }: Attachment): Promise<Uint8Array> => {
    const blob = await retryTransient(() => readBlob(db, owner, id), signal);
    if (!blob) throw new ModelError('invalid_request', `The attachment ${id} is no longer stored.`);
    return blob.data;
  };
  return { cacheKey: session, readAttachment };
}

/** A provider may be the app's own, and a reply that cannot be logged would be asked for again without end. */
export async function generate(
  provider: Provider,
  request: ModelRequest,
  context: GenerateContext,
): Promise<ModelReply> {
  return accept(modelReply, await provider.generate(request, context), `reply from ${provider.id}`);
}

/**
 * Every model call beside a conversation goes this way, and so is checked, counted and traced. It fails at once
 * while the model is known to be down.
 */
export async function sideCall(
  runtime: Runtime,
  { session, owner, agent }: Pick<SessionContext, 'session' | 'owner' | 'agent'>,
  purpose: string,
  { model = '', instructions = '', settings = {}, output, entries }: SideRequest,
  signal: AbortSignal,
): Promise<ModelReply> {
  const provider = resolveProvider(model);
  const request: ModelRequest = {
    model: provider.id,
    instructions,
    tools: [],
    toolChoice: 'auto',
    output,
    settings,
    entries,
  };
  const { db, breaker, observer } = runtime;
  const objection = await breaker.objection(provider);
  if (objection) throw objection;
  const context = { ...renderContext(db, session, owner, signal), signal };
  return breaker.watch(provider, session, (onDelta) =>
    observer.model({ session, agent, request, purpose }, () => generate(provider, request, { ...context, onDelta })),
  );
}

/** A {@link sideCall} for a session, by default to its agent's model. Only its usage is logged. */
export async function consult(
  { runtime, context, agent }: Attempt,
  purpose: string,
  request: SideRequest,
  signal: AbortSignal,
): Promise<ModelReply> {
  const provider = resolveProvider(request.model ?? agent?.model ?? '');
  const reply = await sideCall(runtime, context, purpose, { ...request, model: provider }, signal);
  const { usage } = reply;
  const spent = { purpose, model: provider.id, usage, cost: costOf(runtime.app, provider.id, usage) };
  // Not through the attempt, whose state is the fence of a step that may be under way.
  await retryTransient(
    () => write(runtime.db, context.session, (journal) => journal.append('model.consulted', spent)),
    signal,
  );
  return reply;
}

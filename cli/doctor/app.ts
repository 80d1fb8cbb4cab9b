import { modelsOf } from '../../activities/models.js';
import { isToolset } from '../../activities/tools/catalogue.js';
import type { Check } from '../../connections/checks.js';
import { authenticatorOf } from '../../gateway/auth.js';
import { resolveEmbedder } from '../../providers/embeddings.js';
import { resolveProvider } from '../../providers/resolve.js';
import { settingsCheckOf } from '../../providers/settings-check.js';
import type { Agent, Model } from '../../schema/agent.js';
import { type App, agentsOf } from '../../schema/app.js';
import { TASK_QUEUE } from '../../schema/constants.js';
import { fieldsOf } from '../../schema/json.js';
import { messageOf } from '../../schema/text.js';

/** The queues that need a worker. A toolset lists its tools only for a session, so theirs are not known. */
export function taskQueuesOf(app: App | undefined): string[] {
  const tools = (app ? [...agentsOf(app).values()] : []).flatMap((agent) => agent.tools?.flat() ?? []);
  const named = tools.flatMap((tool) => (isToolset(tool) ? [] : (tool.taskQueue ?? [])));
  return [...new Set([TASK_QUEUE, ...named])];
}

/** Whether each model has the key and the address that it needs. Only its provider could say that a key is valid. */
export async function checkKeys(app: App): Promise<Check[]> {
  const models = [...new Set([...agentsOf(app).values()].flatMap(allModelsOf))];
  const { embedder } = app;
  return Promise.all([
    ...models.map((model) => checkKey('Model', model, resolveProvider)),
    ...(embedder ? [checkKey('Embedder', embedder, resolveEmbedder)] : []),
  ]);
}

/** Summaries and features may name a model of their own, each under `model` in its settings. */
function allModelsOf(agent: Agent): Model[] {
  const { model: _model, ...settings } = agent;
  const others = Object.values(settings).flatMap((setting) => (fieldsOf(setting).model as Model | undefined) ?? []);
  return [...modelsOf(agent), ...others];
}

async function checkKey<Given extends string | { id: string }>(
  kind: string,
  given: Given,
  resolve: (given: Given) => object,
): Promise<Check> {
  const name = `${kind} ${typeof given === 'string' ? given : given.id}`;
  try {
    const check = settingsCheckOf(resolve(given));
    await check?.();
    const detail = check
      ? 'Its key or address is set. It was not called.'
      : "It is the app's own, and was not checked.";
    return { name, status: 'ok', detail };
  } catch (error) {
    return { name, status: 'fail', detail: 'It cannot be called from here.', remedy: messageOf(error) };
  }
}

export function checkAuthentication(app: App | undefined): Check {
  const name = 'Gateway authentication';
  const tokens = process.env.PERDURE_TOKENS;
  try {
    authenticatorOf(app ?? { agents: [] }, tokens);
  } catch (error) {
    return { name, status: 'fail', detail: 'A gateway would not start.', remedy: messageOf(error) };
  }
  const means = [tokens?.trim() && 'PERDURE_TOKENS', app?.authenticate && "the app's authenticate"].filter(Boolean);
  if (means.length > 0) return { name, status: 'ok', detail: `Callers are known by ${means.join(' and ')}.` };
  return {
    name,
    status: 'warn',
    detail: 'There is none here, so a gateway would listen only on loopback.',
    remedy: 'If you run a gateway, set PERDURE_TOKENS for it, or give the app an authenticate function.',
  };
}

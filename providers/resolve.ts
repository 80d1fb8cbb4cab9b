import { inspect } from 'node:util';
import type { Provider } from '../schema/model.js';
import { anthropic } from './anthropic/provider.js';
import { openaiCompatible } from './chat/provider.js';
import { openai } from './responses/provider.js';

const FACTORIES = new Map<string, (model: string) => Provider>([
  ['anthropic', anthropic],
  ['openai', openai],
  ['openai-compatible', openaiCompatible],
]);

const resolved = new Map<string, Provider>();

/** The provider for an agent's `model`. Nothing is loaded and no key is needed until its first call. */
export function resolveProvider(model: string | Provider): Provider {
  if (typeof model !== 'string') {
    if (typeof model?.id === 'string' && typeof model.generate === 'function') return model;
    throw notAModel(model);
  }
  const provider = resolved.get(model) ?? fromName(model);
  resolved.set(model, provider);
  return provider;
}

function fromName(name: string): Provider {
  const [, prefix = '', model = ''] = /^([^/]+)\/(.+)$/.exec(name) ?? [];
  const factory = FACTORIES.get(prefix);
  if (!factory) throw notAModel(name);
  return factory(model);
}

function notAModel(value: unknown): TypeError {
  // An SDK client given by mistake holds a key, so objects are named and not printed.
  return new TypeError(
    `${inspect(value, { depth: -1 })} is not a model. Use 'anthropic/ID', 'openai/ID', 'openai-compatible/ID', ` +
      'or a provider object with `id` and `generate`.',
  );
}

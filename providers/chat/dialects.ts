import type { JsonObject } from '../../schema/json.js';
import type { ModelRequest } from '../../schema/model.js';
import { effortFor, type OpenAIModel, openaiModel, promptCacheKey, takesTemperature } from '../openai-models.js';

/** Where the servers that speak Chat Completions differ. */
export interface Dialect {
  images: boolean;
  pdfs: boolean;
  /** The request's fields for thinking, temperature, the output limit and caching. */
  settings(request: ModelRequest, cacheKey: string): Record<string, unknown>;
  /** A local server enforces `response_format` with a grammar, which shuts out tool calls. */
  structuredOutput: 'always' | 'without-tools' | 'never';
  /** Whether `reasoning_content` is required on every assistant message. */
  needsReasoning?: boolean;
  /** Whether `tool_choice` can only be `auto`, so that the one way to forbid calls is to offer no tools. */
  autoOnly?: boolean;
  /** Fields for the first call of a message that the model did not write itself. */
  unsignedCall?: JsonObject;
}

const GENERIC: Dialect = {
  images: true,
  pdfs: false,
  structuredOutput: 'without-tools',
  settings: ({ settings }) => ({
    reasoning_effort: effortFor(undefined, settings),
    temperature: settings.temperature,
    // Ollama and DeepSeek do not read the newer `max_completion_tokens`.
    max_tokens: settings.maxOutputTokens,
  }),
};

const DEEPSEEK: Dialect = {
  images: false,
  pdfs: false,
  structuredOutput: 'never',
  needsReasoning: true,
  settings: ({ settings: { thinking, temperature, maxOutputTokens } }) => ({
    thinking: thinkingSwitch(thinking),
    reasoning_effort: thinking === 'off' ? undefined : thinking,
    temperature,
    max_tokens: maxOutputTokens,
  }),
};

/** Chosen by the model's id alone, so that a request renders the same wherever it is rendered. */
export function dialectOf(id: string): Dialect {
  const model = openaiModel(id);
  if (model) return openaiDialect(id, model);
  if (/^deepseek-(chat|reasoner|flash|pro|v[4-9])[^:]*$/.test(id)) return DEEPSEEK;
  if (/^glm-[^:]*$/i.test(id)) return glmDialect(id);
  if (/(^|\/)gemini-/.test(id)) return geminiDialect(id);
  if (/^grok-/.test(id)) return grokDialect(id);
  return GENERIC;
}

function openaiDialect(id: string, model: OpenAIModel): Dialect {
  // From gpt-5.4 on, this protocol refuses function tools together with reasoning.
  const toolsOrReasoning = /gpt-5\.[4-9]/.test(id) && model.efforts?.[0] === 'none';
  return {
    images: true,
    pdfs: true,
    structuredOutput: 'always',
    settings({ settings, tools }, cacheKey) {
      const effort = toolsOrReasoning && tools.length > 0 ? 'none' : effortFor(model, settings);
      return {
        reasoning_effort: effort,
        temperature: takesTemperature(model, effort) ? settings.temperature : undefined,
        max_completion_tokens: settings.maxOutputTokens,
        prompt_cache_key: promptCacheKey(cacheKey),
      };
    },
  };
}

function glmDialect(id: string): Dialect {
  return {
    images: /\dv\b/i.test(id),
    autoOnly: true,
    pdfs: false,
    structuredOutput: 'never',
    settings: ({ settings: { thinking, temperature, maxOutputTokens } }) => ({
      thinking: thinkingSwitch(thinking),
      temperature: temperature && Math.min(temperature, 1),
      max_tokens: maxOutputTokens,
    }),
  };
}

function geminiDialect(id: string): Dialect {
  const lowest = /gemini-2\.5-flash/.test(id) ? 'none' : 'low';
  return {
    ...narrowed([lowest, 'high']),
    // Gemini 3 refuses a call without a thought signature. This value stands for "written by the client".
    unsignedCall: { extra_content: { google: { thought_signature: 'skip_thought_signature_validator' } } },
  };
}

/** The other early Grok models refuse `reasoning_effort` at any value. */
function grokDialect(id: string): Dialect {
  const fixed = /^grok-([23]|4(?!\.[3-9])|code)/.test(id) && !id.startsWith('grok-3-mini');
  return narrowed(fixed ? undefined : ['low', 'high']);
}

function narrowed(efforts: OpenAIModel['efforts']): Dialect {
  return {
    ...GENERIC,
    settings: (request, cacheKey) => ({
      ...GENERIC.settings(request, cacheKey),
      reasoning_effort: effortFor({ efforts }, request.settings),
    }),
  };
}

function thinkingSwitch(level: string | undefined): JsonObject | undefined {
  return level ? { type: level === 'off' ? 'disabled' : 'enabled' } : undefined;
}

import { createHash } from 'node:crypto';
import type { ModelSettings } from '../schema/model.js';
import type { MediaLimits } from './attachments.js';
import type { SchemaLimits } from './json-schema.js';

type Effort = 'none' | 'minimal' | 'low' | 'medium' | 'high' | 'xhigh' | 'max';

export interface OpenAIModel {
  /** The lowest and highest effort it takes. Absent if it does not reason. */
  efforts?: [Effort, Effort];
  /** The most input it takes, which for some models is less than the advertised window. */
  contextWindow?: number;
}

/** The first match counts. */
const MODELS: [RegExp, OpenAIModel][] = [
  [/^gpt-5[\d.]*-chat/, { contextWindow: 128_000 }],
  [/^gpt-5-pro/, { efforts: ['high', 'high'], contextWindow: 272_000 }],
  [/^gpt-5\.\d+-pro/, { efforts: ['medium', 'xhigh'], contextWindow: 272_000 }],
  [/^gpt-5[\d.]*-codex/, { efforts: ['low', 'high'], contextWindow: 272_000 }],
  [/^gpt-5(-|$)/, { efforts: ['minimal', 'high'], contextWindow: 272_000 }],
  [/^gpt-5\.1(-|$)/, { efforts: ['none', 'high'], contextWindow: 272_000 }],
  [/^gpt-5\.([23]|4-mini|4-nano)/, { efforts: ['none', 'xhigh'], contextWindow: 272_000 }],
  [/^gpt-5\.[45]/, { efforts: ['none', 'xhigh'], contextWindow: 922_000 }],
  [/^gpt-5\.6/, { efforts: ['none', 'max'], contextWindow: 922_000 }],
  [/^gpt-(5\.|[6-9])/, { efforts: ['low', 'xhigh'], contextWindow: 272_000 }],
  [/^o[134](-|$)/, { efforts: ['low', 'high'], contextWindow: 200_000 }],
  [/^gpt-4\.1/, { contextWindow: 1_047_576 }],
  [/^(chat)?gpt-4(o|-turbo)/, { contextWindow: 128_000 }],
];

const EFFORTS: Effort[] = ['none', 'minimal', 'low', 'medium', 'high', 'xhigh', 'max'];

export const OPENAI_MEDIA: MediaLimits = {
  images: 500,
  imageBytes: 20_971_520,
  imageSide: () => Number.POSITIVE_INFINITY,
  pdfPages: 1000,
  totalBytes: 33_000_000,
};

export const OPENAI_OUTPUT_LIMITS: SchemaLimits = {
  keywords: ['minimum', 'maximum', 'exclusiveMinimum', 'exclusiveMaximum', 'multipleOf', 'minItems', 'maxItems'],
  optional: 0,
  unions: Number.POSITIVE_INFINITY,
};

export function openaiModel(id: string): OpenAIModel | undefined {
  const base = /^(?:ft:)?([^:]*)/.exec(id)?.[1] ?? '';
  return MODELS.find(([pattern]) => pattern.test(base))?.[1];
}

/** The nearest effort that the model takes. One that we do not know gets the range most servers accept. */
export function effortFor(model: OpenAIModel | undefined, { thinking }: ModelSettings): Effort | undefined {
  const [lowest, highest] = model ? (model.efforts ?? []) : (['none', 'high'] as const);
  if (!thinking || !lowest || !highest) return undefined;
  const wanted = EFFORTS.indexOf(thinking === 'off' ? 'none' : thinking);
  return EFFORTS[Math.min(Math.max(wanted, EFFORTS.indexOf(lowest)), EFFORTS.indexOf(highest))];
}

/** A reasoning model refuses `temperature` unless its reasoning is turned off. */
export function takesTemperature(model: OpenAIModel | undefined, effort: Effort | undefined): boolean {
  return effort === 'none' || !model?.efforts;
}

/** OpenAI takes 64 characters, a session id may have 128, and it is not the provider's business. */
export function promptCacheKey(cacheKey: string): string {
  return createHash('sha256').update(cacheKey).digest('hex').slice(0, 32);
}

export { anthropic } from './anthropic/provider.js';
export { type CompatibleOptions, openaiCompatible } from './chat/provider.js';
export type { ProviderOptions } from './options.js';
export { resolveProvider } from './resolve.js';
export { openai } from './responses/provider.js';

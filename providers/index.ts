export { anthropic } from './anthropic/provider.js';
export { openaiCompatible } from './chat/provider.js';
export { resolveProvider } from './resolve.js';
export { openai } from './responses/provider.js';

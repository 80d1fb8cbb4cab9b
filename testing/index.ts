export { type Cassette, type CassetteOptions, embeddingCassette } from './cassette.js';
export { scriptedModel } from './scripted-model.js';
export { startTestStack, type TestStack } from './stack.js';

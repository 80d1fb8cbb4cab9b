export { scriptedModel } from './scripted-model.js';
export { startTestStack, type TestStack } from './stack.js';

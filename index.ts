export { embedder } from './providers/embeddings.js';
export { anthropic, openai, openaiCompatible } from './providers/index.js';
export { type Agent, defineAgent, type Hooks } from './schema/agent.js';
export { type App, defineApp, type Identity } from './schema/app.js';
export type { Embedder } from './schema/knowledge.js';
export { ModelError, type ModelReply, type ModelRequest, type Provider } from './schema/model.js';
export type { Skill } from './schema/skill.js';
export {
  defineTool,
  type SessionContext,
  type Tool,
  type ToolContext,
  ToolError,
  type Toolset,
  type TransactionContext,
  withFiles,
} from './schema/tool.js';
export { loadAgents } from './tools/agent-files.js';
export { loadSkills } from './tools/skill-files.js';

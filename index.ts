export { ModelError, type ModelReply, type ModelRequest, type Provider } from './schema/model.js';
export {
  defineTool,
  type SessionContext,
  type Tool,
  type ToolContext,
  ToolError,
  type Toolset,
  withFiles,
} from './schema/tool.js';

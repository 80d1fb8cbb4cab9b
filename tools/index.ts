export { type A2aOptions, a2aAgent } from './a2a/index.js';
export { type BlockEditorOptions, blockEditor } from './blocks/block-editor.js';
export { calculator } from './calculator.js';
export { mcpServer, mcpServers } from './mcp/index.js';
export type { McpOptions, SamplingOptions } from './mcp/options.js';
export { think } from './think.js';
export { type WebFetchOptions, webFetch } from './web/fetch.js';
export { type WebSearchOptions, webSearch } from './web/search.js';
export { type WorkspaceOptions, workspace } from './workspace/workspace.js';

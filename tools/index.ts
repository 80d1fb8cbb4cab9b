export { type BlockEditorOptions, blockEditor } from './blocks/block-editor.js';
export { calculator } from './calculator.js';
export { think } from './think.js';
export { type WebFetchOptions, webFetch } from './web/fetch.js';
export { type WebSearchOptions, webSearch } from './web/search.js';
export { type WorkspaceOptions, workspace } from './workspace/workspace.js';

export { type BlockEditorOptions, blockEditor } from './blocks/block-editor.js';
export { calculator } from './calculator.js';
export { think } from './think.js';

export { defragmentation } from './defragmentation.js';
export { ingestion } from './ingestion.js';
export { session } from './session.js';

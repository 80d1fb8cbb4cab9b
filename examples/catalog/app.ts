import { catalogApp } from './agents/index.js';

export default catalogApp(process.env.CATALOG_MODEL ?? 'anthropic/claude-sonnet-5');

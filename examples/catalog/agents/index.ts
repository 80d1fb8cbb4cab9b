import { type App, defineAgent, defineApp, type Provider } from 'perdure';
import { catalogAt, migrate } from '../database/open.js';
import { keepRefreshing } from '../specs/refresh.js';
import { blogTools } from './blog-tools.js';
import { BLOG_INSTRUCTIONS, SPEC_INSTRUCTIONS } from './instructions.js';
import { readTools } from './read-tools.js';
import { writeTools } from './write-tools.js';

export function catalogApp(model: string | Provider): App {
  let url: string | undefined;
  const db = catalogAt(() => url);
  const reading = readTools(db);
  return defineApp({
    agents: [
      defineAgent({
        name: 'catalog',
        description: 'Inspects and corrects product specifications.',
        model,
        instructions: SPEC_INSTRUCTIONS,
        tools: [reading, writeTools],
      }),
      defineAgent({
        name: 'blog',
        description: 'Edits blog posts, block by block.',
        model,
        instructions: BLOG_INSTRUCTIONS,
        tools: [reading, blogTools(db)],
      }),
    ],
    async onStart({ databaseUrl, signal }) {
      url = databaseUrl;
      await migrate(db);
      const refreshing = keepRefreshing(db, signal);
      return () => refreshing.finally(() => db.destroy());
    },
  });
}

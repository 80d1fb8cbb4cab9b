import { type App, defineAgent, defineApp, type Provider } from 'perdure';
import { blogTools } from './blog-tools.js';
import { Connection } from './connection.js';
import { BLOG_INSTRUCTIONS, SPEC_INSTRUCTIONS } from './instructions.js';
import { readTools } from './read-tools.js';
import { writeTools } from './write-tools.js';

export function catalogApp(model: string | Provider, databaseUrl = () => process.env.DATABASE_URL): App {
  const connection = new Connection(databaseUrl);
  const reading = connection.toolset('specs', readTools);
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
        tools: [reading, connection.toolset('posts', blogTools)],
      }),
    ],
  });
}

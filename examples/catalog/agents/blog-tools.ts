import { defineTool, type Tool } from 'perdure';
import { blockEditor } from 'perdure/tools';
import { z } from 'zod';
import { audit } from '../database/audit.js';
import type { Database, Tables } from '../database/tables.js';
import { hasRole } from './roles.js';

export function blogTools(db: Database): Tool[] {
  const list = defineTool({
    name: 'list_posts',
    description: 'Lists the blog posts. A slug is the id for read_post and edit_post.',
    input: z.object({}),
    effect: 'idempotent',
    run: () => db.selectFrom('catalog.posts').select(['slug', 'title']).orderBy('slug').execute(),
  });
  const editor = blockEditor({
    name: 'post',
    effect: 'transactional',
    available: hasRole('blog_editor'),
    async load(slug, { tx }) {
      const posts = tx.withTables<Tables>().selectFrom('catalog.posts');
      // The lock lasts until the edit commits, so that no other writer's change is lost.
      return (await posts.select('html').where('slug', '=', slug).forUpdate().executeTakeFirst())?.html;
    },
    async save(slug, html, context, previous) {
      const tx = context.tx.withTables<Tables>();
      await tx.updateTable('catalog.posts').set({ html }).where('slug', '=', slug).execute();
      await audit(tx, 'edit_post', context, { subject: `post:${slug}`, before: previous, after: html });
    },
  });
  return [list, ...editor];
}

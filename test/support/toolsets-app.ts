import { sql } from 'kysely';
import { defineAgent, defineApp } from 'perdure';
import { a2aAgent, blockEditor, mcpServer, webFetch, webSearch, workspace } from 'perdure/tools';
import { STUBBORN } from './mcp-servers.js';
import { touchWorld } from './world.js';

const { ROOT: root, MCP_URL, A2A_URL, SEARCH_URL } = process.env;
const bash = { approval: false };

const tools = [
  workspace({ root, bash }),
  workspace({ root, bash, taskQueue: 'files' }).map((tool) => ({ ...tool, name: `far_${tool.name}` })),
  webFetch({ allow: ['127.0.0.1'] }),
  webSearch({ endpoint: SEARCH_URL }),
  blockEditor({
    name: 'page',
    load: () => '<p data-block-id="b_00000001">One</p>',
    save: (_id, _html, context) => touchWorld('save', context),
  }),
  blockEditor({
    name: 'post',
    effect: 'transactional',
    load: async (id, { tx }) => (await sql`select html from posts where id = ${id}`.execute(tx)).rows[0]?.html,
    async save(id, html, context) {
      await sql`update posts set html = ${html} where id = ${id}`.execute(context.tx);
      await touchWorld('save', context);
    },
  }),
  mcpServer({ name: 'local', ...STUBBORN }),
  mcpServer({ name: 'remote', url: MCP_URL, idempotent: ['look'], sampling: true }),
  mcpServer({ name: 'broken', command: 'false' }),
  a2aAgent({ name: 'travel', url: A2A_URL }),
];

/** Every built-in toolset, for tests that interrupt it and kill its worker. */
export default defineApp({ agents: [defineAgent({ name: 'handy', model: 'anthropic/claude-sonnet-5', tools })] });

import { Argument, Command, Option } from 'commander';
import { connect } from 'perdure/client';
import { ROLES } from './agents/roles.js';
import { openCatalog } from './database/open.js';
import type { Database } from './database/tables.js';
import { createNode, moveNode, rebuildTree, renameNode } from './hierarchy/changes.js';
import { findNode, matching, TREES, type Tree } from './hierarchy/queries.js';
import { LOCALES, type Locale } from './specs/format.js';
import { drainRefreshes } from './specs/refresh.js';
import { shown } from './specs/render.js';
import { findItem } from './specs/scope.js';

/** Prints what `work` returns. Refreshes are drained on both sides, so no worker needs to be running. */
async function run(work: (db: Database) => Promise<unknown>): Promise<void> {
  const db = await openCatalog();
  try {
    await drainRefreshes(db);
    console.log(JSON.stringify(await work(db), null, 2));
    await drainRefreshes(db);
  } finally {
    await db.destroy();
  }
}

const program = new Command('manage').description("The catalogue's back office.");
const onTree = (name: string, description: string): Command =>
  program.command(name).description(description).addArgument(new Argument('<tree>').choices(TREES));
const idOf = async (db: Database, tree: Tree, path: string): Promise<number> => (await findNode(db, tree, path)).id;

program
  .command('ask <session> <text>')
  .description('Sends a message as a trusted service. The agent and roles count only for a new session.')
  .option('--agent <name>', 'catalog or blog', 'catalog')
  .addOption(new Option('--role <roles...>').choices(ROLES))
  .action(async (id: string, text: string, { agent, role = [] }: { agent: string; role?: string[] }) => {
    const client = await connect();
    const session = client.session(id, { agent, metadata: { roles: role } });
    const outcome = await session.ask(text).finally(() => client.close());
    if (outcome.status !== 'answered') throw new Error(outcome.error?.message ?? `The message was ${outcome.status}.`);
    console.log(outcome.text);
  });

program
  .command('show <sku>')
  .description("Prints an item's rendered specs.")
  .addOption(new Option('--locale <locale>').choices(LOCALES).default('en-US'))
  .option('--staff', 'include internal specs')
  .action((sku: string, { locale, staff }: { locale: Locale; staff?: boolean }) =>
    run(async (db) => shown((await findItem(db, sku)).sheets[locale] ?? {}, staff ? 'staff' : 'public')),
  );

onTree('list', 'Lists the paths that match an lquery pattern.')
  .argument('[pattern]', 'such as floor_heating.*', '*')
  .action((tree: Tree, pattern: string) =>
    run(async (db) => (await matching(db, tree, pattern)).map(({ slug_path }) => slug_path)),
  );

onTree('add', 'Adds a node below a parent, or as a root.')
  .arguments('<name> [parent]')
  .action((tree: Tree, name: string, parent?: string) =>
    run(async (db) => createNode(db, tree, name, parent ? await idOf(db, tree, parent) : null)),
  );

onTree('rename', 'Renames a node.')
  .arguments('<path> <name>')
  .action((tree: Tree, path: string, name: string) =>
    run(async (db) => renameNode(db, tree, await idOf(db, tree, path), name)),
  );

onTree('move', 'Moves a subtree below a parent, or to the top.')
  .arguments('<path> [parent]')
  .action((tree: Tree, path: string, parent?: string) =>
    run(async (db) => moveNode(db, tree, await idOf(db, tree, path), parent ? await idOf(db, tree, parent) : null)),
  );

onTree('rebuild', 'Derives all paths again from names and parents.').action((tree: Tree) =>
  run(async (db) => ({ nodes: await rebuildTree(db, tree) })),
);

await program.parseAsync().catch((error: Error) => program.error(error.message));

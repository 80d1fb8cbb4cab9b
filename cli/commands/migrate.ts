import type { Command } from 'commander';
import type { Database } from '../../store/database.js';
import { explainDatabase } from '../connection.js';
import { counted, type OutputOptions, printResult } from '../output.js';

export function register(program: Command): void {
  program
    .command('migrate')
    .description('bring the database at DATABASE_URL up to date')
    .option('--rebuild', 'also rebuild every projection from the log; safe beside running workers')
    .option('--retie', 'tie the database and TEMPORAL_NAMESPACE to each other, even if either belongs to another')
    .option('--json', 'print JSON')
    .action(run);
}

async function run(options: OutputOptions & { rebuild?: boolean; retie?: boolean }): Promise<void> {
  const { migrateDirectly } = await import('../../connections/postgres.js');
  const { directUrlOf } = await import('../../connections/settings.js');
  const { openDatabase } = await import('../../store/database.js');
  const { rebuildProjections } = await import('../../session/stored-state.js');
  const applied = await migrateDirectly({}).catch(explainDatabase);
  const db = openDatabase(directUrlOf({}), 1, { prepares: false });
  try {
    const tiedTo = options.retie ? await retie(db) : undefined;
    const rebuilt = options.rebuild ? await rebuildProjections(db) : undefined;
    const lines = [applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.'];
    if (tiedTo !== undefined) lines.push(`Tied it to the Temporal namespace "${tiedTo}".`);
    if (rebuilt !== undefined) lines.push(`Rebuilt the projections of ${counted(rebuilt, 'session')}.`);
    printResult(options, { applied, rebuilt, tiedTo }, lines.join('\n'));
  } finally {
    await db.destroy();
  }
}

async function retie(db: Database): Promise<string> {
  const { temporalClient } = await import('../../connections/connect.js');
  const { tie } = await import('../../connections/tie.js');
  const temporal = await temporalClient({});
  await tie(db, temporal, { retie: true }).finally(() => temporal.connection.close());
  return temporal.options.namespace;
}

import type { Command } from 'commander';
import { explainDatabase } from '../connection.js';
import { counted, type OutputOptions, printResult } from '../output.js';

export function register(program: Command): void {
  program
    .command('migrate')
    .description('bring the database at DATABASE_URL up to date')
    .option('--rebuild', 'also rebuild every projection from the log; safe beside running workers')
    .option('--json', 'print JSON')
    .action(run);
}

async function run(options: OutputOptions & { rebuild?: boolean }): Promise<void> {
  const { databaseUrlOf } = await import('../../connections/settings.js');
  const { openDatabase } = await import('../../store/database.js');
  const { migrate } = await import('../../store/migrate.js');
  const { rebuildProjections } = await import('../../session/stored-state.js');
  const db = openDatabase(databaseUrlOf({}));
  try {
    const applied = await migrate(db).catch(explainDatabase);
    const rebuilt = options.rebuild ? await rebuildProjections(db) : undefined;
    const lines = [applied.length > 0 ? `Applied ${applied.join(', ')}.` : 'The database is up to date.'];
    if (rebuilt !== undefined) lines.push(`Rebuilt the projections of ${counted(rebuilt, 'session')}.`);
    printResult(options, { applied, rebuilt }, lines.join('\n'));
  } finally {
    await db.destroy();
  }
}

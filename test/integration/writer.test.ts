import { expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { write } from '../../session/journal.js';
import { create } from '../../session/moves/create.js';
import { Writer } from '../../session/writer.js';
import { openDatabase } from '../../store/database.js';
import { readEvents } from '../../store/events.js';
import { useHarness } from '../support/harness.js';

const h = useHarness();

/** A writer that remembers a new session's state. */
async function remembering(db = h.db) {
  const { id } = h.session();
  const writer = new Writer(db);
  await writer.write(id, (journal) => create(journal, {}));
  return { id, writer };
}
const entitle = (title) => (journal) => journal.append('session.configured', { title });
const titles = async (id) => (await h.all({ id }, 'session.configured')).map(({ title }) => title);

test('work that reads twice at once takes the lock once, and sees what it appended', async () => {
  const { id, writer } = await remembering();
  const { result } = await writer.write(id, (journal) => {
    entitle('a')(journal);
    return Promise.all([journal.read(readEvents), journal.read(readEvents)]);
  });
  expect(result.map(({ length }) => length)).toEqual([2, 2]);
});

test('an error on the latest state is thrown after one run, and rolls back', async () => {
  const { id, writer } = await remembering();
  let runs = 0;
  const failing = (locks) => async (journal) => {
    runs++;
    entitle('lost')(journal);
    if (locks) await journal.transaction();
    throw new Error('No.');
  };
  for (const locks of [false, true]) await expect(writer.write(id, failing(locks))).rejects.toThrow('No.');
  expect([runs, await titles(id)]).toEqual([2, []]);
});

test.each([false, true])('work on an outdated state is void, and runs again (with the lock: %s)', async (locks) => {
  const { id, writer } = await remembering();
  await write(h.db, id, entitle('first'));
  await writer.write(id, async (journal) => {
    if (locks) await journal.transaction();
    if (!journal.state.title) throw new Error('Outdated.');
    entitle(`after ${journal.state.title}`)(journal);
  });
  expect(await titles(id)).toEqual(['first', 'after first']);
});

test('the statements of a write are prepared', async () => {
  const db = openDatabase(h.sandbox.databaseUrl, 1);
  await remembering(db);
  const { rows } = await sql`select distinct split_part(name, '_', 1) as label from pg_prepared_statements order by 1`
    .execute(db)
    .finally(() => db.destroy());
  expect(rows.map(({ label }) => label)).toEqual(['append', 'state']);
});

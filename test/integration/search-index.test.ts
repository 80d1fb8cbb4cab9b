import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { sql } from 'kysely';
import { openMigrated } from '../../connections/connect.js';
import { addItems, replaceItems } from '../../retrieval/indexing.js';
import { Retriever } from '../../retrieval/retriever.js';
import { ModelError } from '../../schema/model.js';
import { removeItems } from '../../store/search/items.js';
import { openSandbox } from '../../testing/sandbox.js';
import { topicEmbedder } from '../support/embedder.js';
import { startPgvector } from '../support/pgvector.js';
import { never, until } from '../support/wait.js';

const card = (source, text = source) => ({ source, ordinal: 0, text, details: {} });
const cards = (...texts) => texts.map((text) => card(text));
const filler = (count) => Array.from({ length: count }, (_, index) => card(`note ${index}`));
const found = async (retriever, corpus, query) => (await retriever.search(corpus, { query })).map(({ text }) => text);
let owners = 0;
const fresh = () => ({ owner: `owner ${++owners}`, kind: 'card' });

function useDatabase(start) {
  const held = {};
  beforeAll(async () => {
    held.server = await start();
    held.db = await openMigrated(held.server.databaseUrl);
  }, 180_000);
  afterAll(() => held.db.destroy().finally(held.server.stop));
  return held;
}

const plain = useDatabase(() => openSandbox({ searchable: false }));
// With sorting priced out, Postgres takes the index even for a few rows.
const withPgvector = useDatabase(() => startPgvector({ enable_sort: 'off', jit: 'off' }));

describe('by words', () => {
  test("a rare term outweighs a repeated common one, by the owner's own statistics", async () => {
    const [mine, theirs, retriever] = [fresh(), fresh(), new Retriever(plain.db)];
    await addItems(plain.db, mine, [...cards('note note note', 'zebra crossing here'), ...filler(20)]);
    const before = await retriever.search(mine, { query: 'note zebra' });
    await addItems(
      plain.db,
      theirs,
      filler(100).map(({ source }) => card(source, 'zebra')),
    );
    expect(before[0].text).toBe('zebra crossing here');
    expect(await retriever.search(mine, { query: 'note zebra' })).toEqual(before);
  });

  test('terms that stand together rank first', async () => {
    const corpus = fresh();
    await addItems(plain.db, corpus, cards('red wine, green door, old van', 'wine list, green door, red van'));
    expect((await found(new Retriever(plain.db), corpus, 'red wine'))[0]).toBe('red wine, green door, old van');
  });

  test("changes commit and roll back with the caller's transaction, and removal leaves nothing", async () => {
    const [{ db }, corpus, retriever] = [plain, fresh(), new Retriever(plain.db)];
    const items = [card('a', 'likes tea'), card('empty', '...'), ...filler(1100)];
    await addItems(db, corpus, items);
    const replace = (tx) => replaceItems(tx, corpus, ['a'], [card('a', 'likes coffee')]);
    await expect(
      db.transaction().execute((tx) => replace(tx).then(() => Promise.reject(new Error('no')))),
    ).rejects.toThrow('no');
    expect(await found(retriever, corpus, 'likes')).toEqual(['likes tea']);
    await db.transaction().execute(replace);
    expect([await found(retriever, corpus, 'likes'), await found(retriever, corpus, '1099')]).toEqual([
      ['likes coffee'],
      ['note 1099'],
    ]);

    await removeItems(
      db,
      corpus,
      items.map(({ source }) => source),
    );
    const { rows } = await sql`
      select items, length, (select count(*)::int from perdure.postings where corpus = id) as postings
      from perdure.corpora where owner = ${corpus.owner}`.execute(db);
    expect(rows).toEqual([{ items: 0, length: 0, postings: 0 }]);
  });

  test('a near-duplicate is told from a card on the same subject', async () => {
    const corpus = fresh();
    await addItems(
      plain.db,
      corpus,
      cards('Prefers window seats on flights', 'Flights to Oslo leave on Monday mornings'),
    );
    const [same, related] = await new Retriever(plain.db).alike(corpus, 'prefers a window seat on a flight');
    expect([same.text, same.likeness]).toEqual(['Prefers window seats on flights', 1]);
    expect(related.likeness).toBeLessThan(0.3);
  });

  test('any text can be indexed and any query asked', async () => {
    const [corpus, retriever] = [fresh(), new Retriever(plain.db)];
    const awkward = [
      'it\'s 100% {a,b} \\ NULL "q" & | ! :*',
      '\0 \ud800 null',
      '__proto__ constructor',
      'word '.repeat(100_000),
    ];
    await addItems(
      plain.db,
      corpus,
      awkward.map((text, index) => card(String(index), text)),
    );
    for (const [index, query] of awkward.entries())
      expect((await retriever.search(corpus, { query }))[0].source).toBe(String(index));
    for (const query of ['', '  ', '?!', ...fc.sample(fc.string({ unit: 'binary' }), { seed: 1, numRuns: 20 })]) {
      expect(await retriever.search(corpus, { query })).toBeInstanceOf(Array);
    }
  });
});

describe.each([
  ['an exact scan', plain],
  ['pgvector', withPgvector],
])('with an embedder and %s', (_name, held) => {
  test("meaning finds what words do not, among the owner's current items alone", async () => {
    const [mine, theirs, retriever] = [fresh(), fresh(), new Retriever(held.db, { embedder: topicEmbedder() })];
    await addItems(
      held.db,
      theirs,
      await retriever.embed(
        theirs.owner,
        filler(30).map(({ source }) => card(source, 'vehicle')),
      ),
    );
    await addItems(held.db, mine, cards('my automobile', 'my puppy', 'my house'));
    expect(await found(new Retriever(held.db), mine, 'car')).toEqual([]);
    const hits = await retriever.search(mine, { query: 'car' });
    expect(hits).toMatchObject([{ text: 'my automobile', similarity: expect.closeTo(1), coverage: 0 }]);
    await replaceItems(held.db, mine, ['my automobile'], cards('a new vehicle'));
    expect(await found(retriever, mine, 'car')).toEqual(['a new vehicle']);
    expect((await found(retriever, mine, 'car house')).sort()).toEqual(['a new vehicle', 'my house']);
  });

  test('a new model embeds everything again', async () => {
    const [corpus, next] = [fresh(), topicEmbedder("test/o'ther")];
    await addItems(held.db, corpus, cards('my puppy'));
    for (const embedder of [topicEmbedder(), next]) {
      expect(await found(new Retriever(held.db, { embedder }), corpus, 'dog')).toEqual(['my puppy']);
    }
    expect(next.passages()).toEqual(['my puppy']);
  });
});

test('pgvector answers from its HNSW index', async () => {
  const { rows } = await sql`
    select count(*)::int from pg_indexes where schemaname = 'perdure' and indexdef like '%USING hnsw%'`.execute(
    withPgvector.db,
  );
  expect(rows).toEqual([{ count: 2 }]);
  // Each connection reports its counts when it ends.
  await withPgvector.db.destroy();
  withPgvector.db = await openMigrated(withPgvector.server.databaseUrl);
  const scans = sql`select from pg_stat_user_indexes where indexrelname like 'items_hnsw%' and idx_scan > 0`;
  await until(async () => (await scans.execute(withPgvector.db)).rows.length > 0);
});

describe('the embedder', () => {
  test('is asked in batches, and once for each text', async () => {
    const [corpus, embedder] = [fresh(), topicEmbedder()];
    const retriever = new Retriever(plain.db, { embedder });
    await addItems(plain.db, corpus, await retriever.embed(corpus.owner, [...filler(40), card('again', 'note 1')]));
    await addItems(plain.db, corpus, [card('later', 'note 2')]);
    await Promise.all([1, 2].map(() => found(retriever, corpus, 'car')));
    expect(embedder.calls.map(({ texts, input }) => `${texts.length} ${input}`)).toEqual([
      '32 passage',
      '8 passage',
      '1 query',
    ]);
  });

  test('being down costs only meaning, which comes back with it', async () => {
    const [corpus, embedder, warnings] = [fresh(), topicEmbedder(), []];
    const options = { embedder, log: { warn: ({ err }) => warnings.push(err.message) } };
    embedder.failure = () => new Error('down');
    await addItems(plain.db, corpus, await new Retriever(plain.db, options).embed(corpus.owner, cards('my puppy')));
    expect(await found(new Retriever(plain.db, options), corpus, 'puppy')).toEqual(['my puppy']);
    embedder.failure = undefined;
    expect(await found(new Retriever(plain.db, options), corpus, 'dog')).toEqual(['my puppy']);
    expect(warnings).toEqual(['down', 'down']);
  });

  test('hanging does not hold up a search that has a deadline', async () => {
    const [corpus, warnings] = [fresh(), []];
    const log = { warn: (warning) => warnings.push(warning) };
    const retriever = new Retriever(plain.db, { embedder: { id: 'hung', embed: () => never }, log });
    await addItems(plain.db, corpus, cards('my puppy'));
    expect(await retriever.search(corpus, { query: 'puppy', patience: 1 })).toMatchObject([{ text: 'my puppy' }]);
    expect(warnings).toEqual([]);
    await retriever.close();
  });

  test('refusing a text holds up no other, and one that is too long is shortened', async () => {
    const [corpus, embedder] = [fresh(), topicEmbedder()];
    const long = `puppy${' and so on'.repeat(200)}`;
    embedder.failure = (texts) =>
      texts.some((text) => text.length > 600 || text === 'bad') && new ModelError('invalid_request', 'No.');
    await addItems(plain.db, corpus, [card('long', long), ...cards('bad', 'my hound')]);
    expect((await found(new Retriever(plain.db, { embedder }), corpus, 'dog')).sort()).toEqual(['my hound', long]);
  });
});

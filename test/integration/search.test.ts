import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { messagesAround, searchMessages } from '../../retrieval/messages.js';
import { Retriever } from '../../retrieval/retriever.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate } from '../support/wait.js';

const clerk = defineAgent({ name: 'clerk', description: 'Files things.', model: MODEL });
const app = defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL, agents: [clerk] })] });
const harness = useHarness(app);

let gateway;
beforeAll(async () => {
  gateway = await startGateway({
    ...harness.sandbox,
    app,
    port: 0,
    log: pino({ level: 'silent' }),
    tokens: 'a:ann,b:bob',
  });
});
afterAll(() => gateway.stop());

const search = (owner, query, more = {}) => searchMessages(new Retriever(harness.db), owner, { query, ...more });
const texts = async (owner, query, more = {}) => (await search(owner, query, more)).map(({ text }) => text);
async function imported(owner, lines, at?) {
  const session = harness.session(undefined, { owner });
  await session.import({
    messages: lines.map((text, index) => ({ id: `m${index}`, role: index % 2 ? 'assistant' : 'user', text, at })),
  });
  return session;
}

test('an import is searchable over HTTP once it answers, by its owner alone', async () => {
  const [ann, bob] = await Promise.all(['a', 'b'].map((token) => connect({ url: gateway.url, token })));
  await ann
    .session('trip')
    .import({ messages: [{ id: 'm1', role: 'user', text: 'We flew to Málaga', at: '2023-05-08T12:00:00Z' }] });
  const get = (query) => fetch(`${gateway.url}/v1/memory/search?${query}`, { headers: { authorization: 'Bearer a' } });
  const hit = {
    session: 'trip',
    seq: 2,
    id: 'm1',
    role: 'user',
    text: 'We flew to Málaga',
    at: '2023-05-08T12:00:00.000Z',
  };
  expect(await (await get('q=malaga&limit=1')).json()).toEqual({ hits: [{ ...hit, score: expect.any(Number) }] });
  expect([await ann.search('flying'), await bob.search('flying')]).toMatchObject([[hit], []]);
  expect(
    await Promise.all(['limit=1', 'q=a&limit=0', 'q=', 'q=%00'].map(async (query) => (await get(query)).status)),
  ).toEqual([400, 400, 200, 200]);
  expect(await ann.search('語'.repeat(50_000))).toEqual([]);
});

test('a turn writes nothing to the index, and its answer is found under the id of its message', async () => {
  const session = harness.session(undefined, { owner: 'turns' });
  harness.model.script = () => 'Try the quince.';
  await session.ask({ id: 'q1', text: 'Which jam?' });
  expect(await harness.db.selectFrom('perdure.corpora').select('id').where('owner', '=', 'turns').execute()).toEqual(
    [],
  );
  const [hit] = await search('turns', 'quince');
  expect(hit).toMatchObject({ id: 'q1', role: 'assistant', text: 'Try the quince.' });
  expect((await harness.log(session))[hit.seq - 1].type).toBe('model.replied');
  await session.ask({ id: 'q2', text: 'Which chutney?' });
  expect((await search('turns', 'chutney'))[0]).toMatchObject({ id: 'q2', role: 'user' });
});

test('a message that bounces or is withdrawn is never found, even by a search during its turn', async () => {
  const [session, asked, fail] = [harness.session(undefined, { owner: 'bounce' }), gate(), gate()];
  harness.model.script = async () => {
    asked.open();
    await fail;
    return { error: { status: 401, message: 'Bad key.' } };
  };
  const outcome = session.ask('plum one');
  await asked;
  await session.withdraw({ id: await session.send('plum two') });
  expect(await texts('bounce', 'plum')).toEqual([]);
  fail.open();
  expect(await outcome).toMatchObject({ returned: 'plum one' });
  harness.model.script = () => 'Fine.';
  await session.ask('plum three');
  expect(await texts('bounce', 'plum')).toEqual(['plum three', 'Fine.']);
});

test("a sub-agent's words and a fork's inherited ones are found once, where the user saw them", async () => {
  const session = harness.session(undefined, { owner: 'family' });
  harness.model.script = obedient;
  await session.ask(call('clerk', { task: 'medlar' }));
  await session.fork({ history: 'exact' });
  expect((await search('family', 'medlar')).map((hit) => hit.session)).toEqual([session.id, session.id]);
});

test('searches that race index each message once, over many sessions and pages', async () => {
  await imported(
    'race',
    Array.from({ length: 1200 }, (_, index) => `line n${index}`),
  );
  await Promise.all(Array.from({ length: 205 }, () => imported('race', ['hello'])));
  const results = await Promise.all([1, 2, 3, 4].map(() => texts('race', 'n1199')));
  expect(results.map(([first]) => first)).toEqual(Array(4).fill('line n1199'));
  const { rows } = await sql`
    select items, (select count(*)::int from perdure.sessions where owner = 'race' and unindexed) as behind
    from perdure.corpora where owner = 'race'`.execute(harness.db);
  expect(rows).toEqual([{ items: 1405, behind: 0 }]);
});

test('erasing a session leaves none of its words, and a rebuild restores a damaged index', async () => {
  const secret = await imported('erase', ['my password hint is marzipan']);
  await imported('erase', ['a hint of nutmeg']);
  expect(await texts('erase', 'hint')).toHaveLength(2);
  await secret.erase();
  const { rows } = await sql`
    select from perdure.postings where term = 'marzipan' union all select from perdure.items where source = ${secret.id}`.execute(
    harness.db,
  );
  expect(rows).toEqual([]);
  await sql`update perdure.items set text = 'damaged' where text = 'a hint of nutmeg'`.execute(harness.db);
  await rebuildProjections(harness.db);
  expect(await texts('erase', 'hint')).toEqual(['a hint of nutmeg']);
});

test('the messages around a hit can be read, and a recent range left out', async () => {
  const { id: session } = await imported('around', ['fig 0', 'b', 'c', 'kiwi', 'e', 'fig 5']);
  const [hit] = await search('around', 'kiwi');
  const around = await messagesAround(harness.db, 'around', hit, { before: 1, after: 5 });
  expect(around.map(({ text }) => text)).toEqual(['c', 'kiwi', 'e', 'fig 5']);
  expect(await messagesAround(harness.db, 'ann', hit)).toEqual([]);
  expect(await texts('around', 'fig', { exclude: [{ source: session, fromSeq: around[0].seq }] })).toEqual([
    'fig 0',
    'b',
  ]);
});

describe('ranking', () => {
  test('an answer is found through its question', async () => {
    await imported('answer', ['Hello', 'Hi', 'What is your favourite film?', 'Stalker, by far.']);
    expect((await texts('answer', 'favourite film')).slice(0, 2)).toContain('Stalker, by far.');
  });

  test('a date in the query picks the messages of that time, even with no word in common', async () => {
    await imported('dates', ['I baked rye bread'], '2023-05-08T12:00:00Z');
    await imported('dates', ['I baked a tart'], '2023-09-01T12:00:00Z');
    expect((await texts('dates', 'What did I bake in May 2023?'))[0]).toBe('I baked rye bread');
    expect(await texts('dates', 'What happened on 1 September 2023?')).toEqual(['I baked a tart']);
  });

  test('no date, in a transcript or a query, is too far off', async () => {
    await imported('far', ['fossil one'], '0000-01-01T00:00:00Z');
    await imported('far', ['fossil two'], '9999-12-31T23:00:00-05:00');
    for (const when of ['9000 years ago', '500000 years ago', '99999999999 days later']) {
      expect(await texts('far', `fossil ${when}`)).toHaveLength(2);
    }
  });

  test('a name in the query prefers what that person said', async () => {
    await imported('names', ['Ana: I paint boats']);
    await imported('names', ['Ben: Ana, I paint']);
    expect((await texts('names', 'What does Ana paint?'))[0]).toBe('Ana: I paint boats');
  });
});

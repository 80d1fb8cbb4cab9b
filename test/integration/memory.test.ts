import { afterAll, beforeAll, beforeEach, describe, expect, test } from '@jest/globals';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { addCard } from '../../retrieval/cards.js';
import { rebuildProjections } from '../../session/stored-state.js';
import { forgetCard } from '../../store/cards.js';
import { perdure } from '../support/cli.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

const memory = { model: 'anthropic/scribe', pruneAfter: '1h' };
const reader = defineAgent({ name: 'reader', model: MODEL, memory });
const app = defineApp({
  agents: [
    defineAgent({ name: 'patient', model: MODEL, memory, agents: [reader] }),
    defineAgent({ name: 'quick', model: MODEL, memory, context: { idleAfter: 50 } }),
    defineAgent({ name: 'tidy', model: MODEL, memory: { ...memory, defragmentEvery: 50 }, context: { idleAfter: 50 } }),
    defineAgent({ name: 'frugal', model: MODEL, memory: { ...memory, recall: 60 } }),
  ],
});
const harness = useHarness(app);

let gateway;
beforeAll(async () => {
  const log = pino({ level: 'silent' });
  gateway = await startGateway({ ...harness.sandbox, app, port: 0, log, tokens: 'ann:ann,bob:bob,cy:cy,di:di,ed:ed' });
});
afterAll(() => gateway.stop());

/** Makes a card of each user's message that starts with "My". */
const distiller = ({ messages }) => ({
  cards: messages
    .filter(({ by, text }) => by === 'user' && text.startsWith('My'))
    .map(({ number, text }) => ({ text: text.replace('My', "The user's"), kind: 'fact', sources: [number] })),
});
let scribe;
beforeEach(() => {
  scribe = distiller;
  harness.model.script = async (seen) => {
    if (seen.model === 'scribe') return JSON.stringify(await scribe(JSON.parse(seen.lastUser)));
    if (!seen.lastUser.startsWith('call ')) return 'Noted.';
    return obedient(seen.last.name === 'from_memory' ? { ...seen, last: { role: 'user', text: seen.lastUser } } : seen);
  };
});

const sessionOf = (owner, agent = 'patient') => harness.session(agent, { owner });
const overHttp = (token) => connect({ url: gateway.url, token });
const recalled = async (session) => (await harness.all(session, 'context.injected')).map(({ text }) => text).join('\n');
const texts = async (owner) => {
  const rows = await harness.db.selectFrom('perdure.cards').select('text').where('owner', '=', owner).execute();
  return rows.map(({ text }) => text).sort();
};
const given = (owner, text, more = {}) =>
  addCard(harness.db, owner, { kind: 'fact', text, sources: [], at: new Date().toISOString(), ...more });
async function told(owner, text, agent = 'quick') {
  const session = sessionOf(owner, agent);
  await session.ask({ id: 'told', text });
  await harness.event(session, 'memory.distilled');
  return session;
}
async function recallFor(owner, text, agent?) {
  const session = sessionOf(owner, agent);
  await session.ask(text);
  return recalled(session);
}

describe('recall', () => {
  test('a fact told in one session is recalled in another after its timer, once, and never for another owner', async () => {
    const first = await told('ann', 'My dog is called Biscuit.');
    const [card] = await (await overHttp('ann')).cards.list();
    expect(card).toMatchObject({
      text: "The user's dog is called Biscuit.",
      sources: [{ session: first.id, id: 'told' }],
    });

    const second = sessionOf('ann');
    await second.ask('What should I feed the dog tonight?');
    expect(harness.model.requests.at(-1).last).toMatchObject({
      name: 'from_memory',
      text: expect.stringContaining(card.text),
    });
    await second.ask('And what is the dog called?');
    expect((await recalled(second)).match(/Biscuit/g)).toHaveLength(1);
    await second.clear();
    await second.ask('Is the dog hungry?');
    expect((await recalled(second)).match(/Biscuit/g)).toHaveLength(2);

    expect(await recallFor('bob', 'What is my dog called?')).toBe('');
    expect(await (await overHttp('bob')).cards.list()).toEqual([]);
    expect(await recallFor('ann', 'Explain monads.')).toBe('');
    await rebuildProjections(harness.db);
    expect(await recallFor('ann', 'What is my dog called?')).toContain(card.text);
  });

  test('an imported message is recalled, found by the tool and shown among its neighbours', async () => {
    const old = sessionOf('imports');
    const lines = ['Where is the spare key?', 'Under the blue flowerpot.'];
    await old.import({ messages: lines.map((text, index) => ({ role: index ? 'assistant' : 'user', text })) });
    expect(await recallFor('imports', 'blue flowerpot')).toContain(lines[1]);
    const session = sessionOf('imports');
    expect((await session.ask(call('search_memory', { query: 'flowerpot' }))).text).toContain(lines[1]);
    const view = call('view_messages', { session: old.id, seq: 3 });
    expect((await session.ask(view)).text).toContain(lines[0]);
    expect((await sessionOf('bob').ask(view)).text).toContain('no such message');
  });

  test('a turn that recalls is still one activity', async () => {
    await given('plain', 'The user keeps bees.');
    const session = sessionOf('plain');
    await session.ask('How are the bees?');
    expect(await recalled(session)).toContain('keeps bees');
    const { events } = await harness.workflow(session).fetchHistory();
    expect(events.filter((event) => event.activityTaskScheduledEventAttributes)).toHaveLength(1);
  });

  test('it keeps within its budget', async () => {
    for (const name of ['Ada', 'Bo', 'Cy', 'Di', 'Ed']) await given('frugal', `The user has a cousin named ${name}.`);
    const text = await recallFor('frugal', 'Name a cousin.', 'frugal');
    expect(text.split('\n')).toHaveLength(2);
    expect(Buffer.byteLength(text)).toBeLessThanOrEqual(240);
  });

  test('an agent can remember and forget, and a sub-agent only reads', async () => {
    const session = sessionOf('tools');
    const [, card] = /card (\w+)/.exec((await session.ask(call('remember', { text: 'The user is vegan.' }))).text);
    expect(await texts('tools')).toEqual(['The user is vegan.']);
    await sessionOf('tools').ask(call('reader', { task: 'Hello' }));
    const child = harness.model.requests.find(({ lastUser }) => lastUser === 'Hello');
    expect(child.tools).toEqual(['search_memory', 'view_messages', 'read_output']);
    await session.ask(call('forget', { card }));
    expect(await texts('tools')).toEqual([null]);
  });
});

describe('distilling', () => {
  test('a failure is logged and tried again at the timer', async () => {
    scribe = () => {
      scribe = distiller;
      return 'no object';
    };
    const session = await told('retry', 'My bike is green.');
    expect(await harness.all(session, 'memory.failed')).toHaveLength(1);
    expect(await texts('retry')).toEqual(["The user's bike is green."]);
  });

  test('what the model keeps refusing does not hold up what was said after it', async () => {
    scribe = (material) => (material.messages[0].text.startsWith('Taboo') ? 'I cannot.' : distiller(material));
    const session = sessionOf('refusals', 'quick');
    const said = ['Taboo', ...Array(5).fill('word '.repeat(1100))];
    await session.import({ messages: said.map((text) => ({ role: 'user', text })) });
    await session.ask('My hat is tall.');
    await harness.event(session, 'memory.distilled', { cards: 1 });
    expect(await harness.all(session, 'memory.failed')).toHaveLength(3);
  });

  test('a session that closes is distilled before its workflow completes', async () => {
    const session = sessionOf('closing');
    await session.ask('My boat is red.');
    await session.close();
    await harness.workflow(session).result();
    expect(await texts('closing')).toEqual(["The user's boat is red."]);
  });

  test('a session that is never idle is distilled all the same', async () => {
    const session = sessionOf('busy');
    await session.send('My kite is blue.');
    for (let turn = 0; turn < 20; turn++) await session.send({ text: `Go on ${turn}`, mode: 'followup' });
    await harness.event(session, 'memory.distilled', { cards: 1 });
    expect(await harness.all(session, 'session.rested')).toEqual([]);
  });

  test('a job that is under way cannot bring back a session that was cleared from memory', async () => {
    const [asked, held] = [gate(), gate()];
    scribe = async (material) => {
      asked.open();
      await held;
      return distiller(material);
    };
    const session = sessionOf('racing', 'quick');
    await session.ask('My safe is behind the painting.');
    await asked;
    await session.clear({ memory: true });
    held.open();
    await harness.event(session, 'session.rested');
    expect(await texts('racing')).toEqual([]);
    expect(await recallFor('racing', 'Is the safe behind the painting?')).toBe('');
  });

  test("clearing with memory takes that session's cards and no others", async () => {
    const session = await told('clearing', 'My cat is grey.');
    await told('clearing', 'My van is white.');
    await session.clear({ memory: true });
    expect(await texts('clearing')).toEqual(["The user's van is white."]);
  });
});

describe('cards', () => {
  test('what a user corrects or forgets does not come back from its source', async () => {
    await told('cy', 'My birthday is in March.');
    const { cards } = await overHttp('cy');
    const [{ id }] = await cards.list();
    await expect(cards.correct(id, 'x', { version: 7 })).rejects.toMatchObject({ code: 'conflict' });
    await expect((await overHttp('bob')).cards.correct(id, 'x')).rejects.toMatchObject({ code: 'not_found' });
    await cards.correct(id, "The user's birthday is in May.", { version: 1 });
    const text = await recallFor('cy', 'birthday');
    expect([text.includes('May'), text.includes('March')]).toEqual([true, false]);
    expect([await cards.forget(id), await cards.forget(id), await cards.list()]).toEqual([true, false, []]);
    expect(await recallFor('cy', 'birthday')).not.toMatch(/May|March/);
  });

  test('defragmentation merges, flags, compresses, promotes and prunes, and tells how far it is', async () => {
    const sources = ['a', 'b', 'c', 'd', 'e'].map((session) => ({ session, seq: 1, id: 'm' }));
    await given('di', 'Drinks green tea.', { sources: sources.slice(0, 3) });
    await given('di', 'Drinks green tea daily.', { sources: sources.slice(3) });
    await given('di', 'Lives in Paris.');
    await given('di', 'Lives in Rome.');
    await given('di', 'Rambles. '.repeat(60));
    await given('di', 'Missed a bus.', { kind: 'episode' });
    await harness.db
      .updateTable('perdure.cards')
      .set({ used_at: new Date(0) })
      .where('kind', '=', 'episode')
      .execute();
    scribe = ({ card }) => {
      if (!card) return { text: 'Rambles.' };
      return card.text.includes('tea')
        ? { duplicates: [1], conflicts: [], text: 'Has green tea daily.' }
        : { duplicates: [], conflicts: [1], text: '' };
    };

    const { cards } = await overHttp('di');
    const events = [];
    const run = await cards.defragment({ onProgress: (event) => events.push(event) });
    expect(run).toMatchObject({
      status: 'done',
      events,
      counts: { merged: 1, conflicts: 1, compressed: 1, promoted: 1, pruned: 1 },
    });
    expect([...new Set(events.map(({ phase }) => phase))]).toEqual(['compare', 'compress', 'promote', 'prune']);
    expect(await texts('di')).toEqual(['Has green tea daily.', 'Lives in Paris.', 'Lives in Rome.', 'Rambles.']);
    const [paris, rome] = (await cards.list()).filter(({ text }) => text.startsWith('Lives'));
    expect([paris.conflicts, rome.conflicts]).toEqual([[rome.id], [paris.id]]);
    expect(await recallFor('di', 'Explain monads.')).toContain('green tea');
  });

  test('cards that the model cannot judge hold up no others, and a merge loses no fact', async () => {
    const { cards } = await overHttp('ed');
    for (const fruit of ['figs', 'plums', 'pears']) await given('ed', `Taboo secret ${fruit}.`);
    await cards.correct((await given('ed', 'Lives in Paris.')).id, 'Lives in Rome.');
    await given('ed', 'Lives in Rome, upstairs.');
    await given('ed', 'Owns a canoe.', { at: '2020-01-01T00:00:00.000Z' });
    await given('ed', 'Owns a canoe since May.', { kind: 'episode' });
    scribe = ({ card }) => (card.text.startsWith('Taboo') ? 'I cannot.' : { duplicates: [1], conflicts: [], text: '' });
    expect(await cards.defragment()).toMatchObject({ status: 'failed', counts: { merged: 1 } });
    expect((await cards.list()).slice(3)).toMatchObject([
      { text: 'Lives in Rome.' },
      { text: 'Lives in Rome, upstairs.' },
      { text: 'Owns a canoe since May.', kind: 'fact' },
    ]);
  });

  test('a card that is forgotten before its turn is distilled is not written again', async () => {
    const session = sessionOf('early');
    const [, card] = /card (\w+)/.exec((await session.ask(call('remember', { text: 'Is shy.' }))).text);
    await forgetCard(harness.db, 'early', card);
    scribe = () => ({ cards: [{ text: 'Is shy.', kind: 'fact', sources: [1] }] });
    await session.close();
    expect(await harness.event(session, 'memory.distilled')).toMatchObject({ cards: 0 });
  });

  test('the command line corrects and tidies them', async () => {
    const { id } = await given('shell', 'Rows.');
    const run = (...args) => perdure(['cards', ...args, '--owner', 'shell'], { env: harness.sandbox.env }).done;
    expect(await run('correct', id, 'Rows', 'daily.')).toMatchObject({ code: 0 });
    const [listed, tidied] = await Promise.all([run('list'), run('defragment', '--json')]);
    expect(listed.stdout).toMatch(/fact, corrected +Rows daily\./);
    expect(JSON.parse(tidied.stdout).status).toBe('done');
  }, 120_000);

  test('a correction made while the model thinks wins over its merge', async () => {
    const client = await connect({ ...harness.sandbox, owner: 'race' });
    const { id } = await given('race', 'Plays the violin.');
    await given('race', 'Plays the violin well.');
    scribe = async () => {
      await client.cards.correct(id, 'Sings.');
      return { duplicates: [1], conflicts: [], text: 'Merged.' };
    };
    await client.cards.defragment();
    await client.close();
    expect(await texts('race')).toEqual(['Plays the violin well.', 'Sings.']);
  });

  test("the owner's timer merges and then stops, and erasing either source removes the merged card", async () => {
    const first = await told('timer', 'My car is a Fiat.', 'tidy');
    await told('timer', 'My car is a Fiat.', 'tidy');
    await until(async () => (await texts('timer')).length === 1);
    await harness.temporal.workflow.getHandle('defragmentation:timer').result();
    await first.erase();
    expect(await texts('timer')).toEqual([]);
  });
});

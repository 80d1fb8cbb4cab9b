import { afterEach, expect, test } from '@jest/globals';
import { BUILDERS, newestBuilder } from '../../context/viewport.js';
import { defineAgent, defineApp } from '../../index.js';
import { MODEL, useHarness } from '../support/harness.js';

const h = useHarness(defineApp({ agents: [defineAgent({ name: 'shop', model: MODEL, instructions: 'Help.' })] }));

const TODAY = newestBuilder();
const NEXT = TODAY + 1;

/** Adds the builder of a later release, which lays out what users say in capitals. */
function upgrade() {
  const shout = ({ entry, ...item }) => ({
    ...item,
    entry: entry.role === 'user' ? { ...entry, text: entry.text.toUpperCase() } : entry,
  });
  BUILDERS.set(NEXT, (history, epoch) => {
    const viewport = BUILDERS.get(TODAY)(history, epoch);
    return { ...viewport, recent: viewport.recent.map(shout) };
  });
}
function rollBack() {
  BUILDERS.delete(NEXT);
}
afterEach(rollBack);

const said = (messages) => messages.filter(({ role }) => role === 'user').map(({ text }) => text);
const builders = async (session) => (await h.all(session, 'epoch.started')).map(({ builder }) => builder);
const replies = async (session) => (await h.log(session)).filter(({ type }) => type === 'model.replied');

test('a live session starts one new epoch with the newest builder, and each request is rebuilt by its own', async () => {
  const session = h.session();
  await session.ask('one');
  upgrade();
  await session.ask('two');
  await session.ask('three');

  const sent = [['one'], ['ONE', 'TWO'], ['ONE', 'TWO', 'THREE']];
  expect(await builders(session)).toEqual([TODAY, NEXT]);
  expect(h.model.requests.map(({ messages }) => said(messages))).toEqual(sent);
  const rebuilt = await Promise.all((await replies(session)).map(({ seq }) => session.request(seq)));
  expect(rebuilt.map(({ request }) => said(request.entries))).toEqual(sent);
  expect(rebuilt.map(({ matches }) => matches)).toEqual([true, true, true]);
});

test('a release that lacks the builder of an epoch says so, and goes on in an epoch of its own', async () => {
  const session = h.session();
  upgrade();
  await session.ask('one');
  rollBack();

  const [{ seq }] = await replies(session);
  await expect(session.request(seq)).rejects.toThrow(`This epoch needs request builder ${NEXT}. Upgrade Perdure.`);
  expect(await session.ask('two')).toMatchObject({ text: 'echo: two' });
  expect(await builders(session)).toEqual([NEXT, TODAY]);
});

import { expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { write } from '../../session/journal.js';
import { parseCommand, perform } from '../../session/signals.js';
import { readState } from '../../session/stored-state.js';
import { findMessage } from '../../store/messages.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';

// The figures are those of the docs, and not imported, so that a change to a constant fails here.
const KB = 1024;

const ticked = [];
const tick = defineTool({
  name: 'tick',
  description: '',
  input: z.object({ n: z.number() }),
  run: ({ n }) => ticked.push(n),
});
const writer = defineAgent({ name: 'writer', model: MODEL, instructions: 'Write.' });
const main = defineAgent({ name: 'main', model: MODEL, tools: [tick], agents: [writer], goals: true });
const h = useHarness(defineApp({ agents: [main] }));

const range = (length) => Array.from({ length }, (_, n) => n);
const refusal = (code, cause) => ({ code, message: expect.stringMatching(cause) });
/** In one transaction, which is quicker than a request for each. */
const performAll = (session, signal, payloads) =>
  write(h.db, session.id, async (journal) => {
    for (const payload of payloads) await perform(journal, parseCommand(signal, payload));
  });

test('a message may have 20 attachments', async () => {
  const session = h.session();
  const upload = (n) => session.upload({ data: Buffer.from(`Note ${n}.`), mediaType: 'text/plain' });
  const attachments = (await Promise.all(range(21).map(upload))).map(({ id }) => id);
  await expect(session.send({ text: 'Read.', attachments })).rejects.toMatchObject(
    refusal('invalid', /attachments: .*20/),
  );
  expect(await session.ask({ text: 'Read.', attachments: attachments.slice(1) })).toMatchObject({ status: 'answered' });
  expect(JSON.stringify(h.model.requests[0].body).match(/Note \d+\./g)).toHaveLength(20);
});

test('an unsettled message may have 16 reply addresses', async () => {
  const session = h.session();
  const address = (n) => ({ workflowId: `listener-${n}`, signal: 'done' });
  const send = (n) => session.send({ id: 'q', text: 'x', mode: 'background', replyTo: address(n) });
  for (const n of range(16)) await send(n);
  await expect(send(16)).rejects.toMatchObject(refusal('conflict', /has 16 reply addresses already/));
  await send(15);
  expect((await findMessage(h.db, session.id, 'q')).reply_to).toEqual(range(16).map(address));
});

test('the first 128 calls of a reply are run, and the model is told of the rest', async () => {
  const calls = range(129).map((n) => ({ name: 'tick', input: { n } }));
  h.model.script = ({ last, results }) => (last.role === 'tool' ? results.at(-1).text : { calls });
  expect((await h.session().ask('Count.')).text).toContain('Not run: one reply can make at most 128 calls.');
  expect(ticked.toSorted((a, b) => a - b)).toEqual(range(128));
});

// The CLI's test of a longer file shows that 10,000 are taken.
test('an import of 10,001 messages is refused whole', async () => {
  const session = h.session();
  const messages = range(10_001).map((n) => ({ role: 'user', text: `n${n}` }));
  await expect(session.import({ messages })).rejects.toMatchObject(refusal('too_large', /10,000 at a time/));
  expect(await h.log(session)).toEqual([]);
});

test('the newest 200 pins are kept', async () => {
  const session = h.session();
  const ids = range(201).map((n) => `m${n}`);
  await session.import({ messages: ids.map((id) => ({ id, role: 'user', text: id })) });
  const pinned = async () => (await readState(h.db, session.id)).context.pins.map(({ holder }) => holder.split(':')[1]);
  const pins = ids.slice(0, 200).map((id) => ({ id }));
  await performAll(session, 'pin', pins);
  expect(await pinned()).toEqual(ids.slice(0, 200));
  await session.pin('m200');
  expect(await pinned()).toEqual(ids.slice(1));
});

test('a session holds 50 goals, and finishing one makes room', async () => {
  const session = h.session();
  const first = await session.setGoal({ text: 'First' });
  const more = range(49).map((n) => ({ text: `Goal ${n}` }));
  await performAll(session, 'goal', more);
  await expect(session.setGoal({ text: 'Last' })).rejects.toMatchObject(refusal('conflict', /at most 50 goals/));
  await session.setGoal({ id: first, done: true });
  await session.setGoal({ text: 'Last' });
  expect((await session.goals()).map(({ text }) => text)).toEqual([...more.map(({ text }) => text), 'Last']);
});

test.each([
  ['of 200 KB reaches its parent whole', '', ''],
  ['of a byte more is cut, and says so', '!', '\n[Cut at 200 KB.]'],
])("a sub-agent's answer %s", async (_, excess, notice) => {
  const answer = 'é'.repeat(100 * KB);
  h.model.script = (seen) => {
    if (seen.system === 'Write.') return answer + excess;
    return seen.last.role === 'tool' ? 'Done.' : obedient(seen);
  };
  const session = h.session();
  await session.ask(call('writer', { task: 'Go' }));
  const [{ text }] = await h.all(session, 'tool.finished');
  expect(text.replace(answer, 'ANSWER')).toBe(`ANSWER${notice}`);
});

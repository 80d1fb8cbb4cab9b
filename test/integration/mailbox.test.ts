import { describe, expect, test } from '@jest/globals';
import { RawValue } from '@temporalio/common';
import { sql } from 'kysely';
import pMap from 'p-map';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { write } from '../../session/journal.js';
import { create } from '../../session/moves/create.js';
import { parseCommand, perform } from '../../session/signals.js';
import { readState, rebuildProjections } from '../../session/stored-state.js';
import { openDatabase } from '../../store/database.js';
import { findMessage } from '../../store/messages.js';
import { migrate } from '../../store/migrate.js';
import { openSandbox } from '../../testing/sandbox.js';
import { MODEL, useHarness } from '../support/harness.js';
import { useReceiver } from '../support/receiver.js';
import { obedient } from '../support/script.js';
import { gate, until } from '../support/wait.js';

let release = gate();
const wait = defineTool({
  name: 'wait',
  description: '',
  input: z.object({}),
  run: () => release.then(() => 'waited'),
});
const tick = defineTool({ name: 'tick', description: '', input: z.object({ n: z.number() }), run: ({ n }) => n });
const pay = defineTool({ name: 'pay', description: '', input: z.object({}), approval: true, run: () => 'paid' });
const agents = ['main', 'other'].map((name) => defineAgent({ name, model: MODEL, tools: [wait, tick, pay] }));
const h = useHarness(defineApp({ agents, temporal: { historyLimit: 100 } }));
const receiver = useReceiver(h);

/** A session in mid-round, until `release` opens. */
async function busySession() {
  release = gate();
  h.model.script = obedient;
  const session = h.session();
  await h.signal(session, 'message', { id: 'first', text: 'call wait' });
  await h.event(session, 'tool.started');
  return session;
}
const fill = (session, count, mode) =>
  write(h.db, session.id, (journal) => {
    for (let n = 0; n < count; n++) journal.append('message.queued', { id: `m${n}`, text: 'x', mode });
  });
/** Sends signals that leave nothing to save until the run is full. The message `first` must still be answered. */
async function flood(session, isFull, { burst = 1, padding = '' }) {
  const { runId } = await h.workflow(session).describe();
  const run = h.temporal.workflow.getHandle(`session:${session.id}`, runId);
  const hint = () => h.workflow(session).signal('wake', { queued: { seq: 1, pending: 0 }, padding });
  while (!isFull(await run.describe())) await pMap(Array(burst), hint, { concurrency: 10 });
  await until(async () => (await run.describe()).status.name === 'CONTINUED_AS_NEW');
  release.open();
  expect(await session.outcome('first')).toMatchObject({ status: 'answered' });
}
const userTexts = ({ messages }) => messages.filter(({ role }) => role === 'user').map(({ text }) => text);
const isOver = (session) => until(async () => (await h.workflow(session).describe()).status.name === 'COMPLETED');

describe('while a round is open', () => {
  test('next messages wait, then enter together after the results; a follow-up gets its own turn', async () => {
    const session = await busySession();
    await h.signal(session, 'message', { id: 'later', text: 'later', mode: 'followup' });
    await h.signal(session, 'message', { id: 'a', text: 'a' });
    await h.event(session, 'message.queued', { id: 'a' });
    await session.send({ id: 'b', text: 'b' });
    await until(async () => (await h.workflow(session).query('status')).pending === 3);
    expect(await h.workflow(session).query('status')).toMatchObject({ state: 'executing' });

    release.open();
    expect(await h.settled(session, 'later')).toMatchObject({ text: 'echo: later' });
    expect(h.model.requests[1].messages.slice(2).map(({ text }) => text)).toEqual(['waited', 'a', 'b']);
    expect((await h.all(session, 'turn.ended')).map(({ messages }) => messages)).toEqual([
      ['first', 'a', 'b'],
      ['later'],
    ]);
    await until(async () => (await h.workflow(session).query('status')).state === 'idle');
  });

  test('a waiting message can be withdrawn, singly or with all others, and leaves no trace', async () => {
    const session = await busySession();
    for (const id of ['x', 'y', 'z']) await h.signal(session, 'message', { id, text: `secret ${id}` });
    await h.signal(session, 'withdraw', { id: 'x' });
    expect(await h.settled(session, 'x')).toMatchObject({ status: 'withdrawn' });
    await session.withdraw({ all: true });
    await expect(session.withdraw({ id: 'first' })).rejects.toMatchObject({ code: 'conflict' });

    release.open();
    await h.settled(session, 'first');
    expect(await session.outcome('z')).toMatchObject({ status: 'withdrawn' });
    expect(h.model.requests.at(-1).raw).not.toContain('secret');
  });

  test('close interrupts, withdraws and completes the workflow, and a message reopens the session', async () => {
    const session = await busySession();
    await h.signal(session, 'message', { id: 'waiting', text: 'x', replyTo: await receiver.address('closing') });
    await h.signal(session, 'close');
    await isOver(session);
    expect((await h.all(session, 'message.settled')).map(({ status }) => status)).toEqual(['interrupted', 'withdrawn']);
    expect(await receiver.outcomes('closing', 1)).toMatchObject([{ id: 'waiting', status: 'withdrawn' }]);

    await h.signal(session, 'message', { id: 'again', text: 'again' });
    expect(await h.settled(session, 'again')).toMatchObject({ status: 'answered' });
    expect(userTexts(h.model.requests.at(-1))[0]).toBe('call wait');
  });

  test('a message that interrupts is not stuck behind a hundred follow-ups', async () => {
    const session = await busySession();
    await fill(session, 100, 'followup');
    expect(await session.ask({ text: 'now', mode: 'interrupt' })).toMatchObject({ text: 'echo: now' });
    await session.close();
  });

  test('signals that would overflow the history make the workflow continue as new, and none is lost', async () => {
    const session = await busySession();
    const { runId } = await h.workflow(session).describe();
    for (let n = 0; n < 25; n++) await h.signal(session, 'message', { text: 'x'.repeat(2 ** 20), mode: 'background' });
    await until(async () => (await session.describe()).pending === 25);
    await until(async () => (await h.workflow(session).describe()).runId !== runId);
    release.open();
    expect(await session.outcome('first')).toMatchObject({ status: 'answered' });
  });

  test('a workflow continues as new before its history is too long to replay in one task', async () => {
    await flood(await busySession(), ({ historyLength }) => historyLength > 7000, { burst: 100 });
  }, 180_000);

  test.each(['first', 'second'])(
    'a full history ends a run during the step of a %s turn, whose reply still counts',
    async (nth) => {
      const session = h.session();
      h.model.script = obedient;
      if (nth === 'second') {
        await session.ask('Warm up');
        await until(async () => (await h.workflow(session).query('status')).state === 'idle');
      }
      release = gate();
      h.model.script = () => release.then(() => 'Late.');
      await session.send({ id: 'first', text: 'Hello' });
      await until(() => h.model.requests.at(-1)?.last.text === 'Hello');
      h.model.script = obedient;
      await flood(session, ({ historySize }) => historySize > 25_000_000, { padding: 'x'.repeat(1_800_000) });
    },
  );

  test('a crowd of messages from the client adds few signals, and still revives a lost workflow', async () => {
    const session = await busySession();
    await fill(session, 190, 'next');
    for (let n = 0; n < 20; n++) await session.send('more');
    const { events } = await h.workflow(session).fetchHistory();
    const hints = events.flatMap(({ workflowExecutionSignaledEventAttributes: signal }) =>
      signal?.signalName === 'wake' ? [JSON.parse(Buffer.from(signal.input.payloads[0].data).toString())] : [],
    );
    expect(hints.flatMap(({ queued }) => queued?.pending ?? [])).toEqual([200]);

    await h.workflow(session).terminate();
    await session.send({ id: 'last', text: 'last' });
    expect((await h.workflow(session).describe()).status.name).toBe('RUNNING');
    release.open();
    expect(await session.outcome('last')).toMatchObject({ status: 'answered' });
  });

  test('cancelling the workflow closes the session', async () => {
    const session = await busySession();
    await h.workflow(session).cancel();
    expect(await h.settled(session, 'first')).toMatchObject({ status: 'interrupted' });
    await isOver(session);
  });

  test('a terminated workflow resumes from the log, under the agent it was created with', async () => {
    const session = h.session('other');
    release = gate();
    h.model.script = () => release.then(() => 'Late.');
    await session.send({ id: 'lost', text: 'one' });
    await until(() => h.model.requests.length === 1);
    await h.workflow(session).terminate();

    h.model.script = obedient;
    await h.signal(session, 'message', { id: 'next', text: 'two' }, { agent: 'main' });
    release.open();
    expect(await h.settled(session, 'lost')).toMatchObject({ status: 'answered', text: 'Late.' });
    expect(await h.settled(session, 'next')).toMatchObject({ status: 'answered', text: 'echo: two' });
    expect(await session.describe()).toMatchObject({ agent: 'other', owner: 'default' });
  });

  test('a mailbox of 10,000 rejects the next message, and all that wait still get an outcome', async () => {
    const session = await busySession();
    await fill(session, 10_000, 'next');
    await expect(session.send('one more')).rejects.toMatchObject({ code: 'mailbox_full' });
    await h.signal(session, 'message', { id: 'over', text: 'x' });
    expect(await h.settled(session, 'over')).toMatchObject({ status: 'rejected', error: { code: 'mailbox_full' } });
    await session.close();
    expect(await session.outcome('m9999')).toMatchObject({ status: 'withdrawn' });
  });
});

test('a background message wakes nothing, and enters ahead of the next turn; data is shown as a result', async () => {
  const session = h.session();
  await h.signal(session, 'message', { id: 'note', text: 'Order shipped', mode: 'background', from: 'warehouse' });
  await h.event(session, 'message.queued');
  await until(async () => (await h.workflow(session).query('status')).seq > 0);
  expect(h.model.requests).toEqual([]);

  await session.ask('Any news?');
  expect(h.model.requests[0].messages.slice(-2)).toMatchObject([
    { role: 'tool', name: 'from_warehouse', text: 'Order shipped' },
    { text: 'Any news?' },
  ]);
  expect(await session.outcome('note')).toMatchObject({ status: 'answered' });
});

test('a mailbox full of background messages still takes the message that starts a turn', async () => {
  const session = h.session();
  await session.ask('hi');
  await fill(session, 10_000, 'background');
  expect(await session.ask('news?')).toMatchObject({ status: 'answered' });
});

describe('replyTo', () => {
  test("gets the outcomes of a new workflow's first turns", async () => {
    const session = h.session();
    const replyTo = await receiver.address('early');
    await write(h.db, session.id, (journal) => {
      create(journal, {});
      for (const id of ['a', 'b', 'c']) journal.append('message.queued', { id, text: id, mode: 'followup', replyTo });
    });
    await h.signal(session, 'wake');
    expect((await receiver.outcomes('early', 3)).map(({ id }) => id)).toEqual(['a', 'b', 'c']);
  });

  test('gets the outcome; a duplicate gets the original one, whatever its payload, even after a close', async () => {
    const session = h.session();
    const replyTo = await receiver.address('twice');
    await h.signal(session, 'message', { id: 'q', text: 'original', replyTo });
    await receiver.outcomes('twice', 1);
    await session.close();
    await isOver(session);
    await h.signal(session, 'message', { id: 'q', text: 'changed', replyTo });
    await isOver(session);
    await session.send({ id: 'q', text: 'changed again', replyTo });

    const outcome = { session: session.id, id: 'q', status: 'answered', text: 'echo: original' };
    expect(await receiver.outcomes('twice', 3)).toEqual([outcome, outcome, outcome]);
    expect(h.model.requests).toHaveLength(1);
  });

  test('gets a long answer cut at 64 KB, which the log keeps whole', async () => {
    const text = '€'.repeat(30_000);
    h.model.script = () => text;
    const session = h.session();
    await h.signal(session, 'message', { id: 'q', text: 'x', replyTo: await receiver.address('long') });
    expect(await receiver.outcomes('long', 1)).toMatchObject([{ truncated: true, text: '€'.repeat(21_845) }]);
    expect(await session.outcome('q')).toMatchObject({ text });
  });

  test('that names no workflow harms nothing', async () => {
    const session = h.session();
    await session.ask({ text: 'x', replyTo: { workflowId: 'nobody', signal: 'done' } });
    await session.ask({ text: 'y', replyTo: await receiver.address('after') });
    expect(await receiver.outcomes('after', 1)).toMatchObject([{ text: 'echo: y' }]);
  });

  test('gets each of many outcomes once, across continue-as-new', async () => {
    const session = await busySession();
    const replyTo = await receiver.address('many');
    const ids = Array.from({ length: 70 }, (_, n) => `m${n}`);
    for (const id of ids) await session.send({ id, text: id, replyTo });
    release.open();
    expect((await receiver.outcomes('many', 70)).map(({ id }) => id)).toEqual(ids);
  });
});

describe('bad input is rejected with its cause, and the session goes on', () => {
  const raw = (encoding, data) =>
    RawValue.fromPayload({ metadata: { encoding: Buffer.from(encoding) }, data: Buffer.from(data) });
  test.each([
    ['no payload', undefined, /text/],
    ['a number', 42, /expected object/],
    ['a wrong field', { text: 'x', mode: 'soon' }, /mode/],
    ['a misspelt field', { text: 'x', replyto: {} }, /replyto/],
    ['blank text', { text: ' \n' }, /empty/],
    ['a bad id', { id: 'a/b', text: 'x' }, /id: use 1 to 128/],
    ['over 1 MB', { text: 'x'.repeat(2 ** 20 + 1) }, /1 MB/],
    ['nearly 2 MB', { text: 'x'.repeat(2_000_000) }, /1 MB/],
    ['an unknown attachment', { text: 'x', attachments: ['blob_\0'] }, /no attachment/],
    ['broken JSON', raw('json/plain', '{"text":'), /not JSON/],
    ['an unknown encoding', raw('binary/protobuf', '\x01'), /not JSON/],
    ['bytes', raw('binary/plain', 'hi'), /not JSON/],
    [
      'endless nesting',
      raw('json/plain', `{"text":"x","metadata":${'{"a":'.repeat(20_000)}1${'}'.repeat(20_001)}`),
      /nested/,
    ],
  ])('%s', async (_name, payload, cause) => {
    const session = h.session();
    await h.signal(session, 'message', payload);
    await h.signal(session, 'message', 'fine');
    await h.event(session, 'turn.ended');
    expect(await h.all(session, 'message.settled')).toMatchObject([
      { status: 'rejected', error: { message: expect.stringMatching(cause) } },
      { status: 'answered', text: 'echo: fine' },
    ]);
  });

  test('other signals that are malformed, unknown or reserved', async () => {
    const session = h.session();
    await h.signal(session, '__temporal_surprise', 1);
    for (const name of ['approval', 'withdraw', 'interrupt', 'wake', 'reply', 'constructor', '__temporal_again'])
      await h.signal(session, name, [1]);
    await h.signal(session, 'wake', { after: 1e99, queued: { seq: 2 ** 30, pending: 0 } });
    await h.signal(session, 'message', { id: 'fine', text: 'fine', mode: null });
    expect(await h.settled(session, 'fine')).toMatchObject({ status: 'answered' });
    expect((await h.all(session, 'signal.rejected')).map(({ signal }) => signal)).toEqual([
      'approval',
      'withdraw',
      'interrupt',
    ]);
  });

  test('a rejected message tells its sender, and uses up no id', async () => {
    const session = h.session();
    await h.signal(session, 'message', { id: 'q', text: '', replyTo: await receiver.address('rejected') });
    expect(await receiver.outcomes('rejected', 1)).toMatchObject([
      { id: 'q', status: 'rejected', error: { code: 'invalid' } },
    ]);
    expect(await session.ask({ id: 'q', text: 'now valid' })).toMatchObject({ status: 'answered' });
  });

  test.each([
    [{ agent: 'nobody' }, /no agent "nobody".*main, other/],
    [{ owner: 5 }, /owner/],
  ])('the input %j, after which the id is free for a valid one', async (input, cause) => {
    const session = h.session();
    await h.signal(session, 'message', { id: 'q', text: 'x' }, input);
    expect(await h.settled(session, 'q')).toMatchObject({
      status: 'rejected',
      error: { message: expect.stringMatching(cause) },
    });
    await isOver(session);
    await h.signal(session, 'message', { id: 'q', text: 'x' }, { agent: 'other', owner: 'acme' });
    await h.event(session, 'message.settled', { status: 'answered' });
    expect(await session.describe()).toMatchObject({ agent: 'other', owner: 'acme' });
  });

  test('an unknown agent from a client that cannot know the app', async () => {
    expect(await h.session('nobody').ask('x')).toMatchObject({ status: 'rejected', error: { code: 'unknown_agent' } });
  });

  test('an id that only a parent may create', async () => {
    const session = { id: 'someone~else' };
    await h.signal(session, 'message', 'x');
    expect(await h.event(session, 'message.settled')).toMatchObject({ status: 'rejected' });
    await expect(h.client.session('a~b').send('x')).rejects.toMatchObject({ code: 'invalid' });
  });
});

test('NUL and half a surrogate pair are replaced, and text that only spells them is kept', async () => {
  const session = h.session();
  h.model.script = () => 'a\0b\ud83d';
  await h.signal(session, 'message', { id: 'q', text: 'x\0y\ud83d \\u0000 \\ud83d', metadata: { 'k\0': 'v\udc00' } });
  expect(await h.settled(session, 'q')).toMatchObject({ text: 'a\ufffdb\ufffd' });
  expect(h.model.requests[0].lastUser).toBe('x\ufffdy\ufffd \\u0000 \\ud83d');
  expect(await session.ask('more')).toMatchObject({ status: 'answered' });
});

test('messages of a full 1 MB are answered, several at once', async () => {
  const session = await busySession();
  h.model.script = () => 'Read.';
  await Promise.all(
    ['a', 'b', 'c', 'd', 'e'].map((id) => h.signal(session, 'message', { id, text: id.repeat(2 ** 20) })),
  );
  await until(async () => (await session.describe()).pending === 5);
  release.open();
  expect(await session.outcome('e')).toMatchObject({ status: 'answered' });
  await until(async () => !(await readState(h.db, session.id)).context.compaction);
});

test('an empty reply ends the turn and is not shown to the model again', async () => {
  const session = h.session();
  h.model.script = () => ({ text: '' });
  expect(await session.ask('one')).toMatchObject({ status: 'answered', text: '' });
  await session.ask('two');
  expect(h.model.requests[1].messages.map(({ role }) => role)).toEqual(['user', 'user']);
});

test('500 messages from 10 senders, each sent twice, are delivered once and in order across continue-as-new', async () => {
  const session = h.session();
  const senders = Array.from({ length: 10 }, (_, sender) => Array.from({ length: 50 }, (_, n) => `${sender}-${n}`));
  const runs = new Set();
  await Promise.all(
    senders.map(async (ids) => {
      for (const [n, id] of ids.entries()) {
        for (const text of [id, 'duplicate'])
          runs.add((await h.signal(session, 'message', { id, text })).signaledRunId);
        // The server puts off continue-as-new for as long as signals pour in without a pause.
        if (n % 10 === 9) await until(async () => (await findMessage(h.db, session.id, id))?.settled_seq);
      }
    }),
  );
  await until(async () => (await h.all(session, 'message.settled')).length >= 500);

  const delivered = (await h.all(session, 'message.delivered')).map(({ text }) => text);
  for (const ids of senders) expect(delivered.filter((id) => ids.includes(id))).toEqual(ids);
  expect(await h.all(session, 'message.queued')).toHaveLength(500);
  expect(runs.size).toBeGreaterThan(2);
}, 120_000);

test('one long turn continues as new between its rounds', async () => {
  let n = 0;
  h.model.script = () => (n < 20 ? { calls: [{ name: 'tick', input: { n: n++ } }] } : 'Counted.');
  const session = h.session();
  const { signaledRunId } = await h.signal(session, 'message', { id: 'q', text: 'count' });
  expect(await h.settled(session, 'q')).toMatchObject({ text: 'Counted.' });
  expect((await h.workflow(session).describe()).runId).not.toBe(signaledRunId);
  expect(await h.all(session, 'tool.started')).toHaveLength(20);
});

test('a message or a decision that was logged but never signalled is found by the sweep', async () => {
  h.model.script = obedient;
  const held = h.session();
  await held.send({ id: 'q', text: 'call pay' });
  const { call } = await h.event(held, 'approval.requested');
  await until(async () => (await h.workflow(held).query('status')).state === 'awaiting_approval');
  await write(h.db, held.id, (journal) => perform(journal, parseCommand('approval', { call, approve: false })));
  await write(h.db, 'unsignalled', (journal) => {
    create(journal, {});
    return perform(journal, parseCommand('message', { id: 'q', text: 'hello' }));
  });
  for (const session of [held, { id: 'unsignalled' }])
    expect(await h.settled(session, 'q')).toMatchObject({ status: 'answered' });
});

describe('the database', () => {
  test('has projections that can be rebuilt from the log alone', async () => {
    await h.worker.stop();
    const dump = async () => [
      (await sql`select to_jsonb(s) from perdure.sessions s order by id`.execute(h.db)).rows,
      (await sql`select * from perdure.messages order by session_id, id`.execute(h.db)).rows,
    ];
    const live = await dump();
    await sql`truncate perdure.sessions, perdure.messages`.execute(h.db);
    expect(await rebuildProjections(h.db)).toBe(live[0].length);
    expect(await dump()).toEqual(live);
  });

  test('is migrated once by workers that start together, and refused if a later migration says so', async () => {
    const { databaseUrl } = await openSandbox({ searchable: false });
    const workers = Array.from({ length: 6 }, () => openDatabase(databaseUrl));
    const ran = await Promise.all(workers.map((db) => migrate(db)));
    expect(ran.filter((names) => names.length > 0)).toHaveLength(1);

    await sql`insert into perdure.migrations values ('9999-future', 'now', true)`.execute(workers[0]);
    await expect(migrate(workers[1])).rejects.toThrow(/newer than this release.*9999-future/);
    await Promise.all(workers.map((db) => db.destroy()));
  });
});

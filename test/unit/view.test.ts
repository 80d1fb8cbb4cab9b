import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { excerptOf, rateLimitFigures, tokenFigures } from '../../client/view/format.js';
import { statusOf, watch } from '../../client/view/live.js';
import { EMPTY_VIEW, reduce } from '../../client/view/reduce.js';
import { isEvicted, rowsOf } from '../../client/view/rows.js';
import { erasedSession } from '../../schema/refusal.js';
import { until } from '../support/wait.js';

const usage = { input: 100, output: 10, cacheRead: 75, cacheWrite: 0, reasoning: 0 };
const error = { code: 'unavailable', message: 'Down.' };
const log = (...drafts) =>
  drafts.flat().map(({ type, data }, index) => ({ seq: index + 1, type, at: '2026-01-01T00:00:00Z', data }));
const on = (type, data = {}) => ({ type, data });
const queued = (id) => on('message.queued', { id, text: id, mode: 'next' });
const said = (id) => [queued(id), on('message.delivered', { id, text: id, mode: 'next' })];
const replied = (text, more = {}) =>
  on('model.replied', { text, calls: [], stop: 'end', model: 'm', usage, requestHash: 'hash', ...more });
const calling = (...ids) => replied('', { calls: ids.map((id) => ({ id, name: 'stock', input: {} })) });
const finished = (call, status = 'ok') => on('tool.finished', { call, name: 'stock', status, text: `${call} result` });
const ended = (id) => on('turn.ended', { status: 'answered', messages: [id] });
const turn = (id) => [...said(id), replied(`re ${id}`), ended(id)];
const delta = (text, after, attempt = 1, kind = 'text') => on('delta', { kind, text, after, attempt });
const viewOf = (...drafts) => reduce(EMPTY_VIEW, log(...drafts));
const shown = (view, mode) => [...rowsOf(view, mode)].reverse();
const texts = (view, mode) => shown(view, mode).map(({ text }) => text);

const child = { session: 's~ann', nickname: 'ann', agent: 'clerk', call: 'c1', message: 'c1', background: false };
const mirrored = { call: 'below', name: 'refund', input: {}, session: 's~ann' };
const eventful = log(
  turn('a'),
  said('b'),
  calling('c1', 'c2'),
  on('child.started', child),
  on('approval.requested', mirrored),
  queued('c'),
  finished('c2', 'error'),
  on('approval.decided', { call: 'below', approve: true, session: 's~ann' }),
  on('child.replied', { session: 's~ann', message: 'c1', status: 'answered' }),
  finished('c1'),
  on('context.compacted', { level: 1, text: 'Summary', throughSeq: 4 }),
  on('from.the.future'),
  replied('done', { reasoning: 'Hm.' }),
  ended('b'),
);

describe('order', () => {
  test('any order, repetition and batching of events gives the same view', () => {
    const expected = reduce(EMPTY_VIEW, eventful);
    expect(expected.seq).toBe(eventful.length);
    const arrivals = fc
      .array(fc.constantFrom(...eventful))
      .chain((again) => fc.shuffledSubarray([...eventful, ...again], { minLength: eventful.length + again.length }));
    const sameView = fc.property(arrivals, fc.integer({ min: 1, max: 9 }), (events, size) => {
      let view = EMPTY_VIEW;
      for (let at = 0; at < events.length; at += size) view = reduce(view, events.slice(at, at + size));
      expect(view).toEqual(expected);
    });
    fc.assert(sameView, { seed: 6, numRuns: 200 });
  });

  test('an event after a gap waits for the gap to close', () => {
    const view = reduce(EMPTY_VIEW, eventful.slice(1, 4));
    expect(view).toMatchObject({ seq: 0, entries: [] });
    expect(texts(reduce(view, [eventful[0]]), 'basic')).toEqual(['a', 're a']);
  });

  test('an earlier view never changes', () => {
    let view = EMPTY_VIEW;
    for (const event of eventful) {
      const copy = JSON.stringify(view);
      const next = reduce(view, [event]);
      expect(JSON.stringify(view)).toBe(copy);
      view = next;
    }
  });

  test('on a log of 50,000 events, a new one and the last rows touch only the end', () => {
    const events = log(...Array.from({ length: 12_501 }, (_, index) => turn(`m${index}`)));
    const before = reduce(EMPTY_VIEW, events.slice(0, 50_000));
    const untouchable = new Proxy({}, { get: () => expect('an old entry').toBe('left alone') });
    before.entries.fill(untouchable, 0, -10);
    const [last, previous] = rowsOf(reduce(before, events.slice(50_000)), 'basic');
    expect([previous.text, last.text]).toEqual(['m12500', 're m12500']);
  });
});

describe('a reply being written', () => {
  const asked = viewOf(said('a'));

  test('grows by its deltas, and a later attempt starts over even if its reset was missed', () => {
    const first = reduce(asked, [delta('Hm', 2, 1, 'reasoning'), delta('Hel', 2), delta('lo', 2)]);
    expect(first.draft).toMatchObject({ text: 'Hello', reasoning: 'Hm' });
    expect(reduce(first, [on('reset', { after: 2, attempt: 2 })]).draft).toMatchObject({ text: '', reasoning: '' });
    const late = [delta('stale', 2), on('reset', { after: 2, attempt: 1 })];
    expect(reduce(first, [delta('Hi', 2, 2), ...late]).draft).toMatchObject({ text: 'Hi', reasoning: '' });
  });

  test.each([
    replied('Hello'),
    on('model.failed', { model: 'm', error, next: 'retry' }),
    on('turn.ended', { status: 'interrupted', messages: ['a'] }),
  ])('ends at $type, and late deltas do not bring it back', (ending) => {
    const view = reduce(asked, [delta('Hel', 2), ...log(said('a'), ending), delta('lo', 2)]);
    expect(view.draft).toBeUndefined();
    expect(reduce(view, [delta('Next', 3)]).draft.text).toBe('Next');
  });

  test('survives the older events of a reader that is catching up', () => {
    expect(reduce(EMPTY_VIEW, [delta('Now', 6), ...log(turn('a'), said('b'))]).draft.text).toBe('Now');
  });
});

describe('the mailbox', () => {
  test('holds a message until it is delivered or withdrawn', () => {
    const view = viewOf(said('a'), queued('b'), queued('c'), on('message.settled', { id: 'b', status: 'withdrawn' }));
    expect(view.waiting.map(({ id }) => id)).toEqual(['c']);
    expect(texts(view, 'debug')).toEqual(['a']);
  });

  test('a message that bounced is marked, with the reason', () => {
    const view = viewOf(said('a'), on('turn.ended', { status: 'failed', messages: ['a'], returned: ['a'], error }));
    expect(shown(view, 'basic')).toMatchObject([{ bounced: true }, { text: 'Failed: Down.', isError: true }]);
  });
});

describe('a turn', () => {
  const upTo = (type) => reduce(EMPTY_VIEW, eventful.slice(0, eventful.findLastIndex((e) => e.type === type) + 1));

  test('goes through its states, also for an approval mirrored from a sub-agent', () => {
    const stages = ['message.delivered', 'child.started', 'approval.requested', 'approval.decided', 'tool.finished'];
    const states = [...stages, 'turn.ended'].map((type) => upTo(type).state);
    expect(states).toEqual(['thinking', 'executing', 'awaiting_approval', 'executing', 'thinking', 'idle']);
    expect(upTo('approval.requested')).toMatchObject({ approvals: [mirrored], subAgents: [{ state: 'thinking' }] });
    expect(upTo('turn.ended')).toMatchObject({ approvals: [], subAgents: [{ nickname: 'ann', state: 'answered' }] });
  });

  test('its rounds are one counter in the basic mode, and calls in the order made in the others', () => {
    const view = viewOf(said('a'), calling('x', 'y'), finished('y', 'timeout'), finished('x'), calling('z'));
    expect(texts(view, 'basic')).toEqual(['a', 'Tools 2/3 · stock ×3 · 1 failed']);
    expect(texts(view, 'verbose')).toEqual(['a', 'x result', 'y result', '']);
    expect(view.tools).toEqual([{ name: 'stock', calls: 2, failed: 1 }]);
  });

  test('progress shows while a call runs, and never replaces its result', () => {
    const events = log(said('a'), calling('x'), on('tool.started', { call: 'x' }), finished('x'));
    const progress = on('progress', { call: 'x', text: 'half way' });
    expect(texts(reduce(EMPTY_VIEW, [...events.slice(0, -1), progress]), 'verbose').at(-1)).toBe('half way');
    expect(texts(reduce(EMPTY_VIEW, [...events, progress]), 'verbose').at(-1)).toBe('x result');
  });

  test('feedback on any message of a turn marks its answer', () => {
    const both = on('turn.ended', { status: 'answered', messages: ['a', 'b'] });
    const feedback = on('feedback.given', { message: 'a', rating: 'down' });
    const view = viewOf(said('a'), replied('one moment'), said('b'), replied('both'), both, turn('c'), feedback);
    expect(view.entries.filter(({ rating }) => rating)).toMatchObject([{ text: 'both', answers: 'b', rating: 'down' }]);
  });

  test("an answer is rated by a caller's message, never by a sub-agent's reply", () => {
    const both = on('turn.ended', { status: 'answered', messages: ['a', 'c1~reply'] });
    const view = viewOf(said('a'), said('c1~reply'), replied('both'), both, turn('c2~reply'));
    expect(view.entries.filter(({ kind }) => kind === 'reply').map(({ answers }) => answers)).toEqual(['a', undefined]);
  });

  test('spending counts side calls too, and the chart only replies', () => {
    const rateLimits = { tokens: { limit: 80_000, remaining: 1500 } };
    const view = viewOf(
      replied('a', { cost: 0.5, rateLimits }),
      on('model.consulted', { usage, cost: 1 }),
      replied('b'),
    );
    expect(Object.fromEntries(tokenFigures(view))).toEqual({
      Input: '300',
      Output: '30',
      Cost: '$1.50',
      'Cache hits': '75%',
    });
    expect(view.samples.map(({ seq }) => seq)).toEqual([1, 3]);
    expect(rateLimitFigures(view)).toEqual([['Tokens', '1.5K of 80K']]);
  });
});

test('what was compacted or cleared is out of the context, unless it is pinned', () => {
  const evicted = (view) => shown(view, 'basic').flatMap((row) => (isEvicted(view, row) ? row.text : []));
  const pinned = on('context.pinned', { id: 'a', holder: 'message:a' });
  const history = [...turn('a'), ...turn('b'), pinned, on('context.compacted', { level: 1, throughSeq: 4 })];
  expect(evicted(viewOf(history))).toEqual(['re a']);
  expect(evicted(viewOf(history, on('context.unpinned', { holder: 'message:a' })))).toEqual(['a', 're a']);
  expect(evicted(viewOf(history, on('context.cleared'), turn('c')))).toEqual(['a', 're a', 'b', 're b']);
});

describe('an erased session', () => {
  test('shows only that it was erased, whatever was missed before and comes after', () => {
    const tombstone = { ...on('session.erased', { owner: 'ann' }), seq: 99 };
    const view = reduce(reduce(viewOf(turn('a'), queued('b')), [tombstone]), eventful);
    expect(texts(view, 'basic')).toEqual(['This session was erased.']);
    expect(view.waiting).toEqual([]);
  });

  test('leaves the screen of a client that was away for the tombstone, and a late answer does not undo that', async () => {
    const described = Promise.resolve().then(() => until(() => seen.at(-1)?.view.isErased));
    const session = {
      async *stream() {
        yield* log(turn('a'));
        throw erasedSession('s');
      },
      describe: () => described.then(() => ({ title: 'Private' })),
    };
    const [seen, watching] = [[], new AbortController()];
    watch(session, watching.signal, (live) => seen.push(live));
    await session.describe();
    watching.abort();
    expect(seen.map(({ view }) => texts(view, 'basic'))).toEqual([['a', 're a'], ['This session was erased.']]);
    expect([statusOf(seen.at(-1)).text, seen.at(-1).details]).toEqual(['erased', undefined]);
  });
});

test('an excerpt is three lines', () => {
  expect(excerptOf('1\n2\n3\n')).toBe('1\n2\n3');
  expect(excerptOf('1\n2\n3\n4\n5')).toBe('1\n2\n3\n… 2 more lines');
});

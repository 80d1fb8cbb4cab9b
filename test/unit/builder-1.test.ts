import { expect, test } from '@jest/globals';
import { hashOf, rebuildRequest } from '../../context/viewport.js';

// Logs hold the hash of each request that builder 1 laid out. If this fails, leave what is expected as it is, and put
// the new layout in a new builder.

const SETUP = {
  model: 'anthropic/claude-sonnet-5',
  instructions: 'Help.',
  tools: [{ name: 'stock', description: 'Counts.', schema: { type: 'object' } }],
  settings: { thinking: 'low' },
  output: { type: 'object' },
};
const PHOTO = { id: 'blob_1', mediaType: 'image/png', name: 'shelf.png', bytes: 900 };
const NOTE = { id: 'blob_2', mediaType: 'text/plain', bytes: 12 };
const THINKING = { signature: 'signed' };
const LONG = 'x'.repeat(1000);

const stock = (id, sku) => ({ id, name: 'stock', input: { sku } });
const delivered = (id, text, more = {}) => ['message.delivered', { id, text, mode: 'next', ...more }];
const replied = (text, calls = []) => ['model.replied', { text, calls, native: THINKING }];
const finished = (call, text, more = {}) => ['tool.finished', { call, name: 'stock', status: 'ok', text, ...more }];
const ended = (status, more = {}) => ['turn.ended', { status, messages: [], ...more }];
const started = (more = {}) => [
  'epoch.started',
  { reason: 'start', builder: 1, setup: 1, through: 0, summaries: [], pins: [], staleBefore: 0, ...more },
];

/** The setup is at position 1, so the events given are at 2 and on. */
function requestAfter(...events) {
  const log = [['agent.configured', { ...SETUP, agent: 'shop', hash: 'h' }], ...events];
  return rebuildRequest(log.map(([type, data], index) => ({ position: index + 1, at: '', type, data })));
}

const user = (text, attachments?) => ({ role: 'user', text, attachments });
const assistant = (text, calls = [], native?) => ({ role: 'assistant', text, calls, native });
const results = (...results) => ({ role: 'results', results });
const result = (call, text, more = {}) => ({ call, text, isError: false, ...more });
const summary = (id, text) => ({ role: 'data', id, from: 'summary', text });

test('puts the setup before the entries, and hashes the whole', () => {
  const request = requestAfter(started(), delivered('m', 'Héllo.'));
  expect(request).toEqual({ ...SETUP, toolChoice: 'auto', entries: [user('Héllo.')] });
  expect(hashOf(request)).toBe('f12c33706f15fa0e3d6bb911b9c7b53250e85397db5ed3e24af4b5c6593bd9d5');
});

test('shows each kind of event, with results in the order of their calls', () => {
  const { entries } = requestAfter(
    started(),
    ['message.imported', { id: 'i1', role: 'user', text: 'Earlier.' }],
    ['message.imported', { id: 'i2', role: 'assistant', text: 'Indeed.' }],
    ['message.imported', { id: 'i3', role: 'user', text: ' ' }],
    delivered('m1', 'Count these.', { attachments: [PHOTO] }),
    delivered('m2', 'Paid.', { from: 'billing', attachments: [NOTE] }),
    ['context.injected', { as: 'data', from: 'memory', text: 'Likes tea.' }],
    ['context.injected', { as: 'instruction', from: 'hook', text: 'Be brief.' }],
    replied('Counting.', [{ ...stock('a', 'A'), taskQueue: 'depot' }, stock('b', 'B'), stock('c', 'C')]),
    finished('c', ' '),
    finished('b', 'No such thing.', { status: 'timeout' }),
    finished('a', LONG, { attachments: [PHOTO] }),
    replied(' '),
    ended('interrupted'),
    delivered('m3', 'Bounced.'),
    ['context.injected', { as: 'data', from: 'memory', text: 'Bounced with it.', for: 'm3' }],
    ended('failed', { returned: ['m3'] }),
    delivered('m4', 'Thanks.'),
    replied('Welcome.'),
  );
  expect(entries).toEqual([
    user('Earlier.'),
    assistant('Indeed.'),
    user('Count these.', [PHOTO]),
    { role: 'data', id: 'data_7', from: 'billing', text: 'Paid.', attachments: [NOTE] },
    { role: 'data', id: 'data_8', from: 'memory', text: 'Likes tea.' },
    { role: 'instruction', from: 'hook', text: 'Be brief.' },
    assistant('Counting.', [stock('a', 'A'), stock('b', 'B'), stock('c', 'C')], THINKING),
    results(
      result('a', LONG, { attachments: [PHOTO] }),
      result('b', 'No such thing.', { isError: true }),
      result('c', '(no output)'),
    ),
    {
      role: 'instruction',
      from: 'interrupt',
      text: 'The turn above was interrupted. Do not go on with it unless you are asked to.',
    },
    user('Thanks.'),
    assistant('Welcome.', [], THINKING),
  ]);
});

test('lays out distant summaries, summaries and pins before what is recent', () => {
  const summaries = [
    { position: 5, level: 1 },
    { position: 6, level: 2 },
  ];
  const { entries } = requestAfter(
    delivered('m1', 'Pinned.'),
    delivered('m2', 'Evicted.'),
    delivered('m3', 'Recent.'),
    ['context.compacted', { level: 1, text: 'Lately, and more.' }],
    ['context.compacted', { level: 2, text: 'Long ago, and more.' }],
    started({ through: 3, summaries, summaryCaps: { 1: 6, 2: 8 }, pins: [2] }),
  );
  expect(entries).toEqual([
    summary('data_6', 'Long ago'),
    summary('data_5', 'Lately'),
    user('Pinned.'),
    user('Recent.'),
  ]);
});

test('drops thinking from before the epoch, and shrinks results that are stale or were asked for again', () => {
  const { entries } = requestAfter(
    replied('', [stock('again', 'A'), stock('stale', 'B')]),
    finished('again', LONG),
    finished('stale', LONG, { attachments: [PHOTO] }),
    replied('', [stock('whole', 'A'), stock('failed', 'B')]),
    finished('whole', LONG),
    finished('failed', 'Down.', { status: 'error' }),
    started({ staleBefore: 5 }),
    replied('', [stock('since', 'A')]),
    finished('since', LONG),
  );
  const rest = '[400 more characters left out; read_output with id "stale" has all of it.]';
  expect(entries).toEqual([
    assistant('', [stock('again', 'A'), stock('stale', 'B')]),
    results(
      result('again', '[The same call was made again later. read_output with id "again" has this earlier result.]'),
      result('stale', `${'x'.repeat(600)}\n${rest}\n[Files no longer shown: shelf.png]`),
    ),
    assistant('', [stock('whole', 'A'), stock('failed', 'B')]),
    results(result('whole', LONG), result('failed', 'Down.', { isError: true })),
    assistant('', [stock('since', 'A')], THINKING),
    results(result('since', LONG)),
  ]);
});

test('cuts what came before the epoch to its cap, unless that would make it longer', () => {
  const { entries } = requestAfter(
    delivered('m1', LONG),
    delivered('m2', 'Just over the cap.'),
    ['context.injected', { as: 'instruction', from: 'hook', text: LONG }],
    replied(LONG, [stock('a', LONG)]),
    finished('a', LONG),
    started({ cap: 10 }),
    delivered('m3', LONG),
  );
  const cut = 'xxxxxxxxxx\n[990 more characters left out.]';
  expect(entries).toEqual([
    user('xxxxxxxxxx\n[990 more characters left out; read_output with id "m1" has all of it.]'),
    user('Just over the cap.'),
    { role: 'instruction', from: 'hook', text: cut },
    assistant(cut, [{ id: 'a', name: 'stock', input: { shortened: '{"sku":"xx\n[1000 more characters left out.]' } }]),
    results(result('a', 'xxxxxxxxxx\n[990 more characters left out; read_output with id "a" has all of it.]')),
    user(LONG),
  ]);
});

test('names the files that it leaves out', () => {
  const { entries } = requestAfter(
    delivered('m1', 'Old.', { attachments: [PHOTO, NOTE] }),
    delivered('m2', 'New.', { attachments: [NOTE] }),
    started({ filesFrom: 3 }),
  );
  expect(entries).toEqual([user('Old.\n[Files no longer shown: shelf.png, text/plain]'), user('New.', [NOTE])]);
});

test('allows no calls from the step limit to the end of that turn', () => {
  const limit = ['context.injected', { as: 'instruction', from: 'step_limit', text: 'Answer now.' }];
  expect(requestAfter(started(), limit).toolChoice).toBe('none');
  expect(requestAfter(started(), limit, ended('answered')).toolChoice).toBe('auto');
});

import { execFile } from 'node:child_process';
import { mkdir, mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import iconv from 'iconv-lite';
import { pino } from 'pino';
import { connect } from '../../client/index.js';
import { startGateway } from '../../gateway/server.js';
import { defineAgent, defineApp } from '../../index.js';
import { uploadOf } from '../../retrieval/documents.js';
import { queueDocument } from '../../store/documents.js';
import { startTestStack } from '../../testing/index.js';
import { topicEmbedder } from '../support/embedder.js';
import { MODEL, useHarness } from '../support/harness.js';
import { gate } from '../support/wait.js';

const MANUAL =
  '# Shop\n\nWelcome to the café.\n\n## Returns\n\nA refund takes “five” days.\n\n## Delivery\n\nParcels go by bicycle.\n';
const PDF = Buffer.from(`%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Count 2/Kids[3 0 R 4 0 R]>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]>> endobj
4 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]/Resources<</Font<</F 5 0 R>>>>/Contents 6 0 R>> endobj
5 0 obj <</Type/Font/Subtype/Type1/BaseFont/Helvetica>> endobj
6 0 obj <</Length 44>> stream
BT /F 12 Tf 20 200 Td (# Warranty era) Tj ET
endstream endobj
trailer <</Root 1 0 R>>`);

const embedder = topicEmbedder();
const agent = (name, documents?) => defineAgent({ name, model: MODEL, instructions: 'Help.', documents });
const app = defineApp({
  agents: [
    agent('plain'),
    agent('searcher', true),
    agent('grounded', { retrieve: 'before-turn', grounded: true, limit: 1 }),
  ],
  embedder,
});
const harness = useHarness(app);

let gateway;
const clients = [];
beforeAll(async () => {
  gateway = await startGateway({
    ...harness.sandbox,
    app,
    port: 0,
    log: pino({ level: 'silent' }),
    tokens: 'h:http,c:cli',
  });
});
afterAll(() => Promise.all([gateway.stop(), ...clients.map((client) => client.close())]));

async function documentsOf(owner) {
  clients.push(
    await connect(owner === 'http' ? { url: gateway.url, token: 'h' } : { ...harness.sandbox, owner, embedder }),
  );
  return clients.at(-1).documents;
}
const ingest = (documents, input) => documents.put(input).then(({ id }) => documents.wait(id));

describe.each(['direct', 'http'])('through the %s transport', (owner) => {
  let documents;
  beforeAll(async () => {
    documents = await documentsOf(owner);
  });

  test('a passage comes back with its headings, exact range and metadata', async () => {
    const id = '../docs/shop manual?.md';
    expect(await ingest(documents, { id, data: Buffer.from(MANUAL), metadata: { sku: 7 } })).toMatchObject({
      status: 'ready',
      chunks: 3,
    });
    const [hit] = await documents.search('money back');
    expect(hit).toMatchObject({
      document: id,
      headings: ['Shop', 'Returns'],
      startLine: 5,
      endLine: 7,
      metadata: { sku: 7 },
    });
    expect((await documents.get(id, { text: true })).text.slice(hit.start, hit.end)).toBe(
      '## Returns\n\nA refund takes “five” days.',
    );
    expect(await (await documentsOf('stranger')).search('refund')).toEqual([]);
    expect([await documents.delete(id), await documents.delete(id), await documents.search('refund')]).toEqual([
      true,
      false,
      [],
    ]);
  });

  test('one bad file fails alone', async () => {
    const files = {
      a: Buffer.from([0, 1, 2, 0, 0, 0, 255, 0, 0, 3]),
      'b.txt': Buffer.from('# Not a heading'),
      'c.md': Buffer.alloc(0),
    };
    await Promise.all(Object.entries(files).map(([id, data]) => ingest(documents, { id, data })));
    expect(await documents.list()).toMatchObject([
      { id: 'a', status: 'failed', error: expect.stringContaining('not Markdown, text, HTML or PDF') },
      { id: 'b.txt', status: 'ready', chunks: 1 },
      { id: 'c.md', status: 'ready', chunks: 0 },
    ]);
    expect(await documents.list({ status: 'ready', after: 'b.txt' })).toMatchObject([{ id: 'c.md' }]);
    expect(await documents.search('heading')).toMatchObject([{ text: '# Not a heading', headings: [] }]);
  });

  test('what cannot be stored is refused at once', async () => {
    await expect(documents.put({ id: '', text: 'x' })).rejects.toThrow('1 to 512 printable');
    await expect(documents.put({ id: 'x' })).rejects.toThrow('either "text"');
    await expect(documents.put({ id: 'x', text: 'x'.repeat(21 * 2 ** 20) })).rejects.toMatchObject({
      code: 'too_large',
    });
    await expect(documents.put({ id: 'x', text: 'x', mediaType: 'multipart/form-data' })).rejects.toThrow('as a form');
    await expect(documents.get('x')).rejects.toMatchObject({ code: 'not_found' });
  });
});

test('files as people save them give the same chunks', async () => {
  const documents = await documentsOf('encodings');
  const crlf = MANUAL.replaceAll('\n', '\r\n');
  const forms = [
    Buffer.from(MANUAL),
    Buffer.from(`\ufeff${crlf}`),
    iconv.encode(crlf, 'utf16'),
    iconv.encode(crlf, 'win1252'),
    Buffer.from(`${MANUAL}\0`),
  ];
  await Promise.all(forms.map((data, index) => ingest(documents, { id: `${index}.MD`, data })));
  const hits = (await documents.search('refund')).map(({ document: _id, ...hit }) => hit);
  expect(hits).toEqual(Array(5).fill(hits[0]));
});

test('a file in another code page fails until its charset is named', async () => {
  const [documents, data] = [await documentsOf('code page'), iconv.encode('Menu\n退款需要五天', 'gbk')];
  expect((await ingest(documents, { id: 'a.txt', data })).error).toMatch(/^Line 2 .* Save it as UTF-8/);
  for (const input of [
    { data, mediaType: 'text/plain; charset=utf-8' },
    { data, mediaType: 'text/plain; charset=chinese-simple' },
    { data: iconv.encode('Menu\nこれはテストです', 'shift_jis') },
  ])
    expect((await ingest(documents, { id: 'a.txt', ...input })).error).toMatch(/^Line 2 /);
  await ingest(documents, { id: 'a.txt', data, mediaType: 'text/plain; charset=GBK' });
  expect(await documents.search('退款')).toMatchObject([{ text: 'Menu\n退款需要五天' }]);
});

test('HTML is read in its declared encoding, and a PDF by page', async () => {
  const documents = await documentsOf('formats');
  const page =
    '<!doctype html><meta charset="windows-1251"><title>Меню</title><h2>Суп</h2><p>Борщ</p><script>no()</script>';
  await ingest(documents, { id: 'menu', data: iconv.encode(page, 'win1251') });
  expect(await ingest(documents, { id: 'wide', data: iconv.encode('<html>Tea', 'utf16') })).toMatchObject({
    mediaType: 'text/html',
  });
  await ingest(documents, { id: 'terms', data: PDF });
  expect((await documents.search('борщ'))[0]).toMatchObject({
    headings: ['Меню', 'Суп'],
    text: expect.stringMatching(/Борщ$/),
  });
  expect((await documents.search('warranty'))[0]).toMatchObject({
    document: 'terms',
    page: 2,
    headings: [],
    text: '# Warranty era',
  });
});

test('an unchanged file costs nothing, and a changed one is swapped whole, embedding only what is new', async () => {
  const documents = await documentsOf('versions');
  await ingest(documents, { id: 'm', text: MANUAL });
  embedder.calls = [];
  expect(await documents.put({ id: 'm', text: MANUAL, metadata: { v: 2 } })).toMatchObject({
    changed: false,
    status: 'ready',
    metadata: { v: 2 },
  });
  await ingest(documents, { id: 'm', text: MANUAL.replace('bicycle', 'barge') });
  expect(embedder.passages()).toEqual([expect.stringContaining('barge')]);
  expect(await ingest(documents, { id: 'm', data: Buffer.alloc(9) })).toMatchObject({ status: 'failed', chunks: 3 });
  const texts = (await documents.search('parcels')).map(({ text }) => text).join();
  expect([texts.includes('barge'), texts.includes('bicycle')]).toEqual([true, false]);
});

test('ingestion outlives its worker, takes the latest version, and keeps content out of Temporal', async () => {
  const [documents, reached] = [await documentsOf('durable'), gate()];
  const held = gate();
  await harness.deploy({
    ...app,
    embedder: {
      id: 'slow',
      embed: async (...args) => {
        reached.open();
        await held;
        return embedder.embed(...args);
      },
    },
  });
  await documents.put({ id: 'm', text: 'first walnut' });
  await reached;
  await documents.put({ id: 'm', text: 'second walnut' });
  const redeployed = harness.deploy(app);
  held.open();
  await redeployed;
  await documents.wait('m');
  expect(await documents.search('walnut')).toMatchObject([{ text: 'second walnut' }]);
  const workflow = harness.temporal.workflow.getHandle('ingestion:durable');
  await workflow.result();
  const payloads = JSON.stringify(await workflow.fetchHistory()).matchAll(/"data":"([^"]+)"/g);
  expect(new Set([...payloads].map(([, data]) => atob(data)))).toEqual(new Set(['"durable"', 'false']));
});

test('a queue that has no workflow is found by the sweep', async () => {
  await queueDocument(harness.db, uploadOf('lost', { id: 'm', text: MANUAL }));
  await harness.db
    .updateTable('perdure.documents')
    .set({ updated_at: new Date(0) })
    .where('owner', '=', 'lost')
    .execute();
  expect(await (await documentsOf('lost')).wait('m')).toMatchObject({ status: 'ready', chunks: 3 });
});

test("the test stack's client searches with the app's embedder", async () => {
  const { client, stop } = await startTestStack(app, { worker: false });
  try {
    await client.session('old').import({ messages: [{ role: 'user', text: 'My puppy' }] });
    expect(await client.search('dog')).toMatchObject([{ text: 'My puppy' }]);
  } finally {
    await stop();
  }
});

describe('an agent', () => {
  const owner = 'reader';
  const refIn = ({ messages }) => /doc:\w{8}/.exec(messages.findLast(({ role }) => role === 'tool').text)[0];
  beforeAll(async () =>
    ingest(await documentsOf(owner), { id: 'shop.md', text: MANUAL, metadata: { secret: 'margin' } }),
  );

  test('with the tool has its citations resolved, and an invented one flagged', async () => {
    harness.model.script = (seen) =>
      seen.last.role === 'tool'
        ? `Five days [${refIn(seen)}], or one [doc:deadbeef].`
        : { calls: [{ name: 'search_documents', input: { query: 'refund' } }] };
    const { citations } = await harness.session('searcher', { owner }).ask('How long?');
    expect(citations).toMatchObject([
      { invented: false, document: 'shop.md', headings: ['Shop', 'Returns'], startLine: 5, endLine: 7 },
      { invented: true, ref: 'doc:deadbeef' },
    ]);
    expect(MANUAL.slice(citations[0].start, citations[0].end)).toBe(citations[0].text);
    expect(harness.model.requests.at(-1).raw).not.toContain('margin');
  });

  test('that retrieves before each turn gets its passages once, though the model call is tried again', async () => {
    const session = harness.session('grounded', { owner });
    let calls = 0;
    harness.model.script = (seen) =>
      calls++ === 0 ? { error: { status: 503, message: 'Busy.' } } : `So [${refIn(seen)}].`;
    const outcomes = [
      await session.ask({ id: 'a', text: 'A refund?' }),
      await session.ask({ id: 'b', text: 'Parcels?' }),
    ];
    expect(outcomes.map(({ citations }) => citations[0].headings[1])).toEqual(['Returns', 'Delivery']);
    expect(await harness.all(session, 'context.injected')).toMatchObject([
      { from: 'documents', for: 'a' },
      { for: 'b' },
    ]);
    expect(harness.model.requests.at(-1).system).toContain('from the passages alone');
  });

  test("sees no other owner's documents, in a turn of one activity", async () => {
    const session = harness.session('grounded', { owner: 'nobody' });
    await harness.signal(session, 'message', { id: 'a', text: 'A refund?' }, { agent: 'grounded', owner: 'nobody' });
    await harness.settled(session, 'a');
    expect(await harness.all(session, 'context.injected')).toMatchObject([{ text: 'No passage matches.' }]);
    const { events } = await harness.workflow(session).fetchHistory();
    expect(events.filter((event) => event.activityTaskScheduledEventAttributes)).toHaveLength(1);
  });

  test('without documents is told nothing of them', async () => {
    expect(await harness.session('plain', { owner }).ask('A refund?')).not.toHaveProperty('citations');
    expect(harness.model.requests).toMatchObject([{ system: 'Help.', tools: [] }]);
  });
});

test('the command line ingests a folder, reports the bad file, and searches', async () => {
  const cwd = await mkdtemp(join(tmpdir(), 'perdure-ingest-'));
  await mkdir(join(cwd, 'docs/deep'), { recursive: true });
  const files = { 'deep/shop.md': MANUAL, 'bad.txt': Buffer.alloc(9), 'logo.png': 'x', '.draft.md': 'x' };
  for (const [name, content] of Object.entries(files)) await writeFile(join(cwd, 'docs', name), content);
  const env = { ...process.env, PERDURE_URL: gateway.url, PERDURE_TOKEN: 'c' };
  const perdure = (...args) =>
    new Promise((done) => {
      const command = ['--import', resolve('node_modules/tsx/dist/loader.mjs'), resolve('cli/main.ts'), ...args];
      execFile(process.execPath, command, { cwd, env }, (error, stdout, stderr) =>
        done({ code: error?.code ?? 0, stdout, stderr }),
      );
    });
  const first = await perdure('ingest', 'docs');
  expect(first).toMatchObject({ code: 1, stdout: '2 documents: 1 ready, 1 failed.\n' });
  expect(first.stderr).toContain('[2/2] docs/deep/shop.md: ready, 3 chunks');
  const [again, search] = await Promise.all([
    perdure('ingest', './docs/deep/shop.md', '--json'),
    perdure('search', 'refund'),
    perdure('ingest', 'docs/bad.txt', '--id', 'notes', '--no-wait'),
  ]);
  const { documents } = await connect({ url: gateway.url, token: 'c' });
  expect(await documents.get('notes')).toMatchObject({ mediaType: 'text/plain' });
  expect(JSON.parse(again.stdout)).toEqual({
    documents: [{ id: 'docs/deep/shop.md', status: 'unchanged', chunks: 3 }],
  });
  expect(search.stdout).toContain('docs/deep/shop.md:5-7  Shop > Returns');
  await rm(cwd, { recursive: true });
});

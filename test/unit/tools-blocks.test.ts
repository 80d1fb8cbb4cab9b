import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseFragment } from 'parse5';
import { ToolError } from '../../schema/tool.js';
import { parseDocument } from '../../tools/blocks/document.js';
import { blockEditor } from '../../tools/index.js';
import { callTool } from '../support/tool-context.js';

const POST = `<H1 class=title>Floor &amp; wall</H1>
<p>First   <b>bold</b>&nbsp;words</p>
<!-- more -->
<figure data-id='10511'><img src="/a.png" alt="A mat"></figure>
<ul><li>one<li>two</ul>
`;

function open(html, options = {}) {
  const post = { html, saves: 0 };
  const [read, edit] = blockEditor({
    name: 'post',
    load: async (id) => (id === '1' ? post.html : undefined),
    save: async (_id, changed) => Object.assign(post, { html: changed, saves: post.saves + 1 }),
    ...options,
  });
  return Object.assign(post, {
    ids: () => parseDocument(post.html).blocks.map(({ id }) => id),
    bare: () => post.html.replace(/ data-block-id="\w+"/g, ''),
    read: (input = {}) => callTool(read, { id: '1', ...input }),
    edit: (operations, context) => callTool(edit, { id: '1', operations }, context),
  });
}

describe('reading', () => {
  test('the index shows previews and embeds, and saves nothing', async () => {
    const post = open(`${POST}<p>${'😀'.repeat(100)}</p>`);
    expect((await post.read()).replace(/b_[0-9a-f]{8}/g, 'ID').split('\n')).toEqual([
      'ID <h1> Floor & wall',
      'ID <p> First bold words',
      'ID <figure> [figure data-id="10511"] [img src="/a.png" alt="A mat"]',
      'ID <ul> one two',
      `ID <p> ${'😀'.repeat(80)}…`,
    ]);
    expect(post.saves).toBe(0);
  });

  test('chosen blocks come as they are stored', async () => {
    const post = open(POST);
    const [title] = post.ids();
    expect(await post.read({ blocks: [title] })).toBe(`${title}\n<H1 class=title>Floor &amp; wall</H1>`);
  });

  test('a byte order mark, CRLF or a surrounding page changes nothing', async () => {
    const page = `<!DOCTYPE html><html><head><title>T</title></head><body>\n${POST}</body></html>\n`;
    for (const html of [`\ufeff${POST}`, POST.replaceAll('\n', '\r\n'), page]) {
      expect(await open(html).read()).toBe(await open(POST).read());
    }
  });

  test('an unknown document and bottomless nesting are errors for the model', async () => {
    await expect(open(POST).read({ id: '2' })).rejects.toThrow('There is no post document "2"');
    await expect(open('<div>'.repeat(50_000)).read()).rejects.toThrow('nested more than 256 deep');
  });
});

describe('editing', () => {
  test('the six operations run in order, with progress, and touch nothing else', async () => {
    const post = open(POST);
    const [title, first, figure, list] = post.ids();
    const progress = [];
    const report = await post.edit(
      [
        { op: 'replace_block', block_id: first, html: '<p>New' },
        { op: 'insert_after', block_id: first, html: 'Loose <i>text</i><hr>' },
        { op: 'insert_before', block_id: title, html: '<p>Lead</p>' },
        { op: 'update_attr', block_id: figure, attr: 'data-id', value: '"7" & <8>' },
        { op: 'move_block', block_id: title, after: figure },
        { op: 'delete_block', block_id: list },
      ],
      { progress: (text) => progress.push(text) },
    );
    expect(post.bare()).toBe(`<p>Lead</p>
<p>New</p>
<p>Loose <i>text</i></p>
<hr>
<!-- more -->
<figure data-id="&quot;7&quot; &amp; &lt;8&gt;"><img src="/a.png" alt="A mat"></figure>
<H1 class=title>Floor &amp; wall</H1>
`);
    expect(post.ids()).toEqual([expect.any(String), first, expect.any(String), expect.any(String), figure, title]);
    for (const id of post.ids()) expect(report).toContain(id);
    expect(progress.map((text) => text.slice(0, 3))).toEqual(['1/6', '2/6', '3/6', '4/6', '5/6', '6/6']);
    expect(post.saves).toBe(1);
  });

  test('a failed operation gets its status and does not stop the rest', async () => {
    const post = open(POST);
    const [title, first] = post.ids();
    const report = await post.edit([
      { op: 'delete_block', block_id: `${title.slice(0, -1)}x` },
      { op: 'replace_block', block_id: title },
      { op: 'insert_after', block_id: title, html: `<p data-block-id="${first}">Copy</p>` },
      { op: 'move_block', block_id: title, before: title },
      { op: 'update_attr', block_id: title, attr: 'CLASS', value: null },
    ]);
    expect(report.match(/(?<=: )\w+$/gm)).toEqual(['not_found', 'invalid', 'duplicate_id', 'invalid', 'applied']);
    expect(report).toContain(`Did you mean ${title} <h1> Floor & wall?`);
    expect(post.bare()).toBe(POST.replace(' class=title', ''));
  });

  test("a deleted block's id does not pass to its twin", async () => {
    const post = open('<p>a</p><hr><p>b</p><hr>');
    const [, firstRule, , secondRule] = post.ids();
    const report = await post.edit([{ op: 'delete_block', block_id: firstRule }]);
    expect(post.html).toBe('<p>a</p><p>b</p><hr>');
    expect(post.ids()).not.toContain(firstRule);
    expect(report).toContain(`Block ${secondRule} is now ${post.ids()[2]}.`);
  });

  test('an empty document can be started, and a CRLF one stays so', async () => {
    const post = open('\r\n');
    await post.edit([{ op: 'insert_after', block_id: '', html: '<pre>\n\na\nb</pre><p>c</p>' }]);
    expect(post.bare()).toBe('\r\n<pre>\r\n\r\na\r\nb</pre>\r\n<p>c</p>');
  });

  test('an unclosed block is not allowed to swallow a new one', async () => {
    const post = open('<div>open');
    const edit = post.edit([{ op: 'insert_after', block_id: post.ids()[0], html: '<p>next</p>' }]);
    await expect(edit).rejects.toThrow('would merge with its neighbour');
  });

  test('parallel edits of one document both land', async () => {
    const post = open('<p>a</p><p>b</p><p>c</p>');
    const [a, b] = post.ids();
    await Promise.all([a, b].map((block_id) => post.edit([{ op: 'delete_block', block_id }])));
    expect(post.html).toBe('<p>c</p>');
  });

  test('an interrupt saves nothing', async () => {
    const post = open(POST);
    const stop = new AbortController();
    const operations = post.ids().map((block_id) => ({ op: 'delete_block', block_id }));
    await expect(post.edit(operations, { signal: stop.signal, progress: () => stop.abort() })).rejects.toThrow('abort');
    expect(post.saves).toBe(0);
  });
});

describe('script', () => {
  test.each([
    '<script>go()</script>',
    '<p><img src=x OnError=go()></p>',
    '<a href=" jaVa&#9;script:go()">x</a>',
    '<a href="data:text/html,x">x</a>',
    '<img src="data:image/svg+xml,x">',
    '<svg><a>x</a></svg>',
    '<template><script>go()</script></template>',
    '<noscript><p title="</noscript>">',
    '<iframe srcdoc="x"></iframe>',
    '<iframe src="https://video.example.other.example/"></iframe>',
    '<p style="background:u\\72l(x)">x</p>',
    '<form action="/x"></form>',
    '<body onload=go()>',
  ])('%s is refused', async (html) => {
    const post = open(POST, { embedHosts: ['video.example'] });
    await expect(post.edit([{ op: 'insert_after', block_id: post.ids()[0], html }])).rejects.toThrow(': invalid');
    expect(post.html).toBe(POST);
  });

  test.each([
    ['<p>x</p>', 'onclick', 'go()'],
    ['<p>x</p>', 'data-a onclick', 'go()'],
    ['<a href="/">x</a>', 'href', 'javascript:go()'],
    ['<script src="/a.js"></script>', 'src', '/b.js'],
    ['<iframe sandbox src="/a"></iframe>', 'sandbox', null],
  ])('%s cannot be given another %s', async (html, attr, value) => {
    const post = open(html);
    await expect(post.edit([{ op: 'update_attr', block_id: post.ids()[0], attr, value }])).rejects.toThrow(': invalid');
  });

  test('links, styles and listed embeds are let through', async () => {
    const html = '<p style="color: red"><a href="/a?b">x</a><iframe src="https://video.example/1"></iframe></p>';
    const post = open('<p>old</p>', { embedHosts: ['video.example'] });
    await post.edit([{ op: 'replace_block', block_id: post.ids()[0], html }]);
    expect(post.bare()).toBe(html);
  });
});

test('whatever the markup, other blocks keep their bytes and no script gets in', async () => {
  const harmless =
    `<p>|</p>|<div>|</div>|<b>|</b>|<a href=x>|</a>|<table>|<tr>|<td>|</table>|<hr>|<img src=x>|<ul>|<li>|
|\r\n| |text|&amp|<|>|"|<!--|-->|<p title="|<pre>|</br>|<textarea>|<svg>|<h1 id=a/>|<iframe>|<body>|<select>`.split(
      '|',
    );
  const soup = (parts) => fc.array(fc.constantFrom(...parts), { maxLength: 12 }).map((chosen) => chosen.join(''));
  const isActive = (node) =>
    node.tagName === 'script' || node.attrs?.some(({ name }) => name === 'onload') || node.childNodes?.some(isActive);
  const ops = ['replace_block', 'delete_block', 'insert_after', 'insert_before', 'move_block', 'update_attr'];
  const inserted = soup([...harmless, '<script>', ' onload=go() ', '</textarea>']);
  let applied = 0;
  const property = fc.asyncProperty(
    soup(harmless),
    inserted,
    fc.constantFrom(...ops),
    fc.nat(),
    async (stored, html, op, n) => {
      const post = open(stored);
      const { blocks } = parseDocument(stored);
      const target = blocks[n % blocks.length];
      const operation = { op, block_id: target?.id ?? '', html, before: blocks[0]?.id, attr: 'title', value: html };
      await post.edit([operation]).then(
        () => applied++,
        (error) => expect(error).toBeInstanceOf(ToolError),
      );
      const sources = parseDocument(post.html).blocks.map(({ source }) => source);
      for (const block of blocks) if (block !== target) expect(sources).toContain(block.source);
      expect(isActive(parseFragment(post.html))).toBe(false);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: 1000 });
  expect(applied).toBeGreaterThan(200);
});

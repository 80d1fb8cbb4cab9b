import { describe, expect, test } from '@jest/globals';
import { decodeText, detectEncoding, looksBinary } from '../../markdown/decode.js';
import { splitFrontMatter } from '../../markdown/front-matter.js';
import { htmlToMarkdown } from '../../markdown/html.js';
import { pdfToText } from '../../markdown/pdf.js';

describe('decodeText', () => {
  const text = '# Café\n“5 €” – œ\n';
  const windows1252 = Buffer.from('# Caf\xe9\r\n\x935 \x80\x94 \x96 \x9c\r\n', 'latin1');

  test.each([
    ['UTF-8', 'utf-8', Buffer.from(text)],
    ['UTF-8 with a mark and CRLF', 'utf-8', Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
    ['CR line ends', 'utf-8', Buffer.from(text.replaceAll('\n', '\r'))],
    ['UTF-16LE', 'utf-16le', Buffer.from(`\ufeff${text}`, 'utf16le')],
    ['UTF-16BE', 'utf-16be', Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
    ['unmarked UTF-16LE', 'utf-16le', Buffer.from(text, 'utf16le')],
    ['unmarked UTF-16BE', 'utf-16be', Buffer.from(text, 'utf16le').swap16()],
    ['Windows-1252', 'windows-1252', windows1252],
  ])('reads %s', (_, encoding, bytes) => {
    expect([decodeText(bytes), detectEncoding(bytes), looksBinary(bytes)]).toEqual([text, encoding, false]);
  });

  test('follows a declared charset unless it is unknown or the bytes contradict it', () => {
    expect(decodeText(Uint8Array.of(0x93, 0xfa, 0x96, 0x7b), '"Shift_JIS"')).toBe('日本');
    for (const charset of ['ISO-8859-1', 'utf-8', 'no-such']) expect(decodeText(windows1252, charset)).toBe(text);
    expect(decodeText(Buffer.from(`\ufeff${text}`), 'latin1')).toBe(text);
  });

  test('still reads UTF-8 that was cut inside a character', () => {
    expect(decodeText(Buffer.from('日本語').subarray(0, 8))).toBe('日本\ufffd');
    expect(decodeText(Buffer.from('ok €').subarray(0, 5), 'utf-8')).toBe('ok \ufffd');
  });

  test('tells binary files from text', () => {
    expect(looksBinary(Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex'))).toBe(true);
    expect(looksBinary(Uint8Array.from({ length: 512 }, (_, index) => index))).toBe(true);
    expect(looksBinary(Buffer.from('\x1b[31mred\x1b[0m\f'))).toBe(false);
    expect(looksBinary(new Uint8Array())).toBe(false);
  });
});

describe('splitFrontMatter', () => {
  test('gives the data, the body and where the body starts', () => {
    const text = '\ufeff--- \r\nname: a\r\ntools: [b]\r\n---\r\nBody\n---\n';
    expect(splitFrontMatter(text)).toEqual({
      data: { name: 'a', tools: ['b'] },
      body: 'Body\n---\n',
      bodyStart: text.indexOf('Body'),
      bodyLine: 5,
    });
  });

  test('gives empty data where there is none', () => {
    expect(splitFrontMatter('Body')).toEqual({ data: {}, body: 'Body', bodyStart: 0, bodyLine: 1 });
    expect(splitFrontMatter('---\n---\nBody')).toMatchObject({ data: {}, body: 'Body' });
  });

  test.each([
    ['---\nname: a\nabout: Use when: asked\n---\n', /line 3, "about: Use when: asked".*quote a value/],
    ['---\nname: a\nname: b\n---\n', /line 3.*unique/],
    ['---\nname: a\nglob: *.ts\n---\n', /front matter is not valid YAML.*quote a value/],
    ['---\n- a\n---\n', /it is a list/],
    ['---\nname: a\nBody', /never closed/],
  ])('explains what is wrong with %j', (text, message) => {
    expect(() => splitFrontMatter(text)).toThrow(message);
  });
});

describe('htmlToMarkdown', () => {
  const prose = 'A sentence of the article, long enough to count. '.repeat(15).trim();
  const page = `<html><head><title>Tea &amp; cake</title><style>p{}</style></head><body><nav><a href="/">Home</a></nav>
    <article><p>${prose}</p><p><a href="next (2)">Next</a></p></article><script>track()</script></body></html>`;

  test('converts a page, with its title and absolute links', async () => {
    expect(await htmlToMarkdown(page, { url: 'https://example.com/a/' })).toBe(
      `# Tea & cake\n\n[Home](https://example.com/)\n\n${prose}\n\n[Next](https://example.com/a/next%20\\(2\\))`,
    );
  });

  test('keeps only the article when asked, and all of a fragment', async () => {
    expect(await htmlToMarkdown(page, { readable: true })).toBe(`# Tea & cake\n\n${prose}\n\n[Next](next%20\\(2\\))`);
    expect(await htmlToMarkdown('<p>a<p>b', { readable: true })).toBe('a\n\nb');
  });

  test.each([
    ['', ''],
    ['<head>\n<meta charset=utf-8>\n<title>a</title>\n</head>\n<body>\n<h2>b</h2>', '# a\n\n## b'],
    [
      '<table><tr><th>a<th align=right>b<tr><td rowspan=2>1|2<td>x<tr><td>y</table>',
      '| a | b |\n| --- | --: |\n| 1\\|2 | x |\n|  | y |',
    ],
    ['<table><tr><td><h1>Title</h1><td><p>Text</table>', '# Title\n\nText'],
    ['<pre><code class="language-js">a<br>```</code></pre>', '````js\na\n```\n````'],
    ['<ol start=9><li>a<ul><li>b</ul><li><input type=checkbox checked> c</ol>', '9. a\n   - b\n10. [x] c'],
    ['<h2>Use<a href="#use">¶</a></h2>', '## Use'],
    ['<a href="javascript:a()">b</a> <img alt=c src="data:image/png;base64,AA"> &lt;i&gt;<p hidden>d', 'b c \\<i>'],
  ])('converts %j', async (html, markdown) => {
    expect(await htmlToMarkdown(html)).toBe(markdown);
  });

  test('refuses endless nesting', async () => {
    await expect(htmlToMarkdown('<div>'.repeat(2000))).rejects.toThrow(/more than 500 deep/);
  });
});

describe('pdfToText', () => {
  function pdfOf(pages) {
    const objects = [
      '<</Type/Catalog/Pages 2 0 R>>',
      `<</Type/Pages/Count ${pages.length}/Kids[${pages.map((_, index) => `${4 + 2 * index} 0 R`).join(' ')}]>>`,
      '<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>',
      ...pages.flatMap((lines, index) => {
        const stream = `BT /F 12 Tf 14 TL 20 200 Td ${lines.map((line) => `(${line}) '`).join(' ')} ET`;
        return [
          `<</Type/Page/Parent 2 0 R/MediaBox[0 0 300 300]/Resources<</Font<</F 3 0 R>>>>/Contents ${5 + 2 * index} 0 R>>`,
          `<</Length ${stream.length}>>\nstream\n${stream}\nendstream`,
        ];
      }),
    ];
    const body = objects.map((object, index) => `${index + 1} 0 obj\n${object}\nendobj\n`).join('');
    return Buffer.from(`%PDF-1.4\n${body}trailer\n<</Root 1 0 R>>\n%%EOF\n`);
  }

  test('gives the text of each page and leaves the bytes usable', async () => {
    const bytes = pdfOf([['First line', 'Second line'], [], ['Last page']]);
    expect(await pdfToText(bytes)).toEqual(['First line\nSecond line', '', 'Last page']);
    expect(bytes.toString()).toMatch(/^%PDF/);
  });

  test.each([Buffer.alloc(0), Buffer.from('plain text'), pdfOf([['a']]).subarray(0, 60)])(
    'explains a broken file (%#)',
    async (bytes) => {
      await expect(pdfToText(bytes)).rejects.toThrow(/not a readable PDF.*export it again/);
    },
  );
});

import { createRequire } from 'node:module';
import { describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import { parseHTML } from 'linkedom';
import {
  chunkByHeading,
  chunkBySize,
  extract,
  loadHighlighter,
  parse,
  statistics,
  tableOfContents,
  toHtml,
  toMarkdown,
  toPlainText,
  truncate,
  visit,
} from 'perdure/markdown';
import { countWords } from '../../markdown/budget.js';

const SEEDED = { seed: 7, numRuns: 300 };
const EVERY_SWITCH = {
  math: true,
  emoji: true,
  definitionLists: true,
  wikilinks: true,
  superscript: true,
  subscript: true,
};

const examples = createRequire(import.meta.url)('commonmark-spec').tests.map(({ number, markdown, html }) => ({
  number,
  markdown: markdown.replaceAll('→', '\t'),
  html: html.replaceAll('→', '\t'),
}));

const joined = (parts, separator, maxLength) =>
  fc.array(fc.constantFrom(...parts), { maxLength, size: 'max' }).map((chosen) => chosen.join(separator));

/** Fragments in any order: mostly ill-formed, with every kind of line end and character. */
const soup = joined(
  [
    '# ',
    '## ',
    '\n',
    '\n',
    '\n\n',
    '\r\n',
    '\r',
    ' ',
    '    ',
    '\t',
    '- ',
    '1. ',
    '> ',
    '```',
    '~~~',
    '---',
    '===',
    '|',
    'a | b\n-|-\n',
    'word ',
    'Stop. ',
    '*',
    '`',
    '<div>',
    '[a](b)',
    '漢字かな',
    '。',
    '😀',
    '👨‍👩‍👧',
    'e\u0301',
    '\0',
    '\u00a0',
    'x'.repeat(40),
  ],
  '',
  60,
);
const phrase = joined(
  [
    'word',
    '*em*',
    '**strong *both***',
    '~~gone~~',
    '`a|b`',
    '[a](/b "t")',
    '![i](/p.png)',
    'www.example.com',
    'a_b',
    '\\*',
    '&amp;',
    '漢字',
    '😀',
    'x[^n]',
    '$a^2$',
    '\\$5',
    'H~2~O',
    'x^2^',
    '[[Page]]',
    ':tada:',
    '\\:tada:',
  ],
  ' ',
  6,
).map((text) => `so ${text}`);
const wellFormed = fc
  .array(
    fc
      .tuple(phrase, phrase)
      .chain(([a, b]) =>
        fc.constantFrom(
          `${a}\n${b}`,
          `## ${a}`,
          `> ${a}\n>\n> - ${b}`,
          `- ${a}\n  - ${b}`,
          `3. ${a}\n\n4. ${b}`,
          `* [x] ${a}\n* [ ] ${b}`,
          `| ${a.replaceAll('|', '\\|')} | b |\n|:-|-:|\n| 1 | ${b.replaceAll('|', '\\|')} |`,
          `~~~js\n${a}\n\n\`\`\`\n~~~`,
          `[^n]: ${a}`,
          `$$\nx^2\n$$`,
          `${a}\n: ${b}`,
          '***',
        ),
      ),
    { maxLength: 6 },
  )
  .map((blocks) => blocks.join('\n\n'));
const budgets = fc.oneof(
  fc.record({ chars: fc.integer({ min: 2, max: 120 }) }),
  fc.record({ words: fc.integer({ min: 1, max: 20 }) }),
  fc.record({ chars: fc.integer({ min: 2, max: 120 }), words: fc.integer({ min: 1, max: 20 }) }),
);
const boundaries = fc.constantFrom('block', 'word');

const texts = (chunks) => chunks.map(({ text }) => text);
const written = (source, { range }) => source.slice(range.start, range.end);
const lineAt = (source, offset) => source.slice(0, offset).split(/\r\n?|\n/).length;

function expectWithin(text, { chars = Infinity, words = Infinity }) {
  expect(text.length).toBeLessThanOrEqual(chars);
  expect(countWords(text)).toBeLessThanOrEqual(words);
  expect(text.isWellFormed()).toBe(true);
}

describe('the CommonMark examples', () => {
  const options = { preset: 'commonmark', rawHtml: true, links: { schemes: 'any' } };

  test('all render exactly as the specification has them', () => {
    expect(examples).toHaveLength(652);
    expect(examples.filter(({ markdown, html }) => toHtml(markdown, options) !== html)).toEqual([]);
  });

  test('all render the same after being written back as Markdown', () => {
    expect(examples.filter(({ markdown, html }) => toHtml(toMarkdown(markdown, options), options) !== html)).toEqual(
      [],
    );
  });

  test('every link and image has a range that holds just that element', () => {
    const found = examples.flatMap(({ markdown }) =>
      ['link', 'image'].flatMap((type) => extract(markdown, type, options).map((node) => written(markdown, node))),
    );
    expect(found.length).toBeGreaterThan(140);
    expect(found.filter((text) => !/^(!?\[.*[\])]|<.*>)$/s.test(text))).toEqual([]);
  });
});

describe('toHtml', () => {
  test.each([
    ['strikethrough', '~~a~~', '<del>a</del>'],
    ['tables', '| a |\n|--:|\n| 1 |', '<td align="right">1</td>'],
    ['taskLists', '- [x] a', '<li><input type="checkbox" checked="" disabled="" /> a</li>'],
    ['autolinks', '(www.example.com/a_(b)).', '(<a href="http://www.example.com/a_(b)">www.example.com/a_(b)</a>).'],
    ['footnotes', 'a[^x]\n\n[^x]: b', '<li id="fn-1">\n<p>b <a href="#fnref-1"'],
    ['smartPunctuation', '"a" -- b...', '“a” – b…'],
    ['emoji', ':tada: `:tada:` :constructor:', '🎉 <code>:tada:</code> :constructor:'],
    ['math', '$a<b$ for $5 or $6', '<span class="math math-inline">a&lt;b</span> for $5 or $6'],
    ['math', '$$\na_1\n$$', '<div class="math math-display">a_1</div>'],
    ['definitionLists', 'Term\n: meaning', '<dl>\n<dt>Term</dt>\n<dd>meaning</dd>\n</dl>'],
    ['wikilinks', '[[Help: me#top|here]]', '<a href="Help%3A%20me#top" class="wikilink">here</a>'],
    ['superscript', 'x^2^', 'x<sup>2</sup>'],
    ['subscript', 'H~2~O', 'H<sub>2</sub>O'],
    ['hardWraps', 'a\nb', 'a<br />\nb'],
    ['headingIds', '# Привет *мир*\n# Привет мир', '<h1 id="привет-мир-1">'],
    ['lazyImages', '![a](b)', 'loading="lazy"'],
    ['nofollow', '[a](/b) [c](//d.test)', '<a href="/b">a</a> <a href="//d.test" rel="nofollow noopener noreferrer">'],
    ['rawHtml', 'a <b>c</b>', '<b>c</b>'],
  ])('%s switches %j on and off', (name, source, html) => {
    expect(toHtml(source, { [name]: true })).toContain(html);
    expect(toHtml(source, { [name]: false })).not.toContain(html);
  });

  test('hides front matter, but not prose between two rules', () => {
    expect(toHtml('\ufeff---\r\ntitle: a\r\n---\r\n# b')).toBe('<h1>b</h1>\n');
    expect(toHtml('---\nJust words\n\n---')).toContain('Just words');
    expect(toHtml('---\nNote: words\n---', { preset: 'chat' })).toContain('Note: words');
  });

  test('does not take file names for addresses', () => {
    expect(toHtml('README.md main.py //note')).not.toContain('<a');
  });

  test.each([
    ['https://example.com/a', true],
    ['HTTPS://Docs.Example.org/', true],
    ['/local', true],
    ['mailto:a@b.test', true],
    ['https://example.org', false],
    ['https://notexample.org', false],
    ['https://example.com.other.test', false],
    ['https://example.com@other.test', false],
    ['//other.test', false],
    ['/\\other.test', false],
    ['https:other.test', false],
    ['ftp://example.com', false],
    [' java\nscript:alert(1)', false],
  ])('with a list of hosts, a link that a handler points to %j is kept: %s', (url, kept) => {
    const tree = visit('[text](a)', { link: (link) => ({ ...link, url }) });
    const html = toHtml(tree, { links: { hosts: ['example.com', '*.example.org'] } });
    expect(html === '<p>text</p>\n').toBe(!kept);
  });

  test('the chat preset shows a remote image as its description', () => {
    expect(toHtml('![chart](https://other.test/?secret)', { preset: 'chat' })).toBe('<p>chart</p>\n');
  });

  test('HTML in a tree is escaped unless the rendering call trusts it', () => {
    expect(toHtml(parse('<script>a</script>', { preset: 'trusted' }))).toBe('<p>&lt;script&gt;a&lt;/script&gt;</p>\n');
  });

  test('hostile text gives no script, handler or active address', async () => {
    const highlight = await loadHighlighter();
    const hostile = joined(
      [
        '<script>a()</script>',
        '<img src=x onerror=a()>',
        '" onclick="a()',
        '[a](javascript:a())',
        '[a](JaVa&#9;Script:a)',
        '![a](data:text/html,x)',
        '<vbscript:a>',
        '[r]: javascript:a\n',
        '[r]',
        '[a](',
        '![',
        '](x "',
        '")',
        ')',
        '[[',
        ']]',
        'javascript:a',
        '[^',
        ']: ',
        '$',
        '$$',
        '\n',
        '\n\n',
        '```',
        '```html\n',
        '# ',
        '`',
        '|',
        '\n-|-\n',
        '\ud800',
      ],
      '',
      14,
    );
    fc.assert(
      fc.property(hostile, (source) => {
        const html = toHtml(source, { preset: 'recommended', ...EVERY_SWITCH, highlight });
        for (const element of parseHTML(`<body>${html}</body>`).document.querySelectorAll('*')) {
          expect(element.tagName).not.toBe('SCRIPT');
          expect(element.getAttributeNames().filter((name) => name.startsWith('on'))).toEqual([]);
          const address = element.getAttribute('href') ?? element.getAttribute('src') ?? '';
          expect(new URL(address, 'https://page.test').protocol).toMatch(/^https?:$/);
        }
      }),
      SEEDED,
    );
  });

  test('highlights known languages and leaves others plain', async () => {
    const highlight = await loadHighlighter();
    expect(toHtml('```ts\nconst a\n```', { highlight })).toContain('<span class="hljs-keyword">const</span>');
    expect(toHtml('```nope\n<a>\n```', { highlight })).toBe(
      '<pre><code class="language-nope">&lt;a&gt;\n</code></pre>\n',
    );
  });

  test.each([
    [{ preset: 'safe' }, /preset "safe".*gfm/],
    [{ links: { host: [] } }, /"links.host".*hosts/],
    [{ links: { hosts: 'example.com' } }, /"links.hosts" must be a list/],
    [{ rawHtml: 'false' }, /"rawHtml" must be of type boolean/],
  ])('refuses the options %j', (options, message) => {
    expect(() => toHtml('a', options)).toThrow(message);
  });
});

describe('other views of a document', () => {
  const guide =
    '# Guide\n\nSee *the* [docs][d] ![logo](l.png)\n\n### Deep\n\n- a\n- b\n\n## Use\n\n| x | y |\n|-|-|\n| 1 | 2 |\n\n```sh\nrun\n```\n\n[d]: /docs\n';

  test('plain text keeps the words and drops the markup', () => {
    expect(toPlainText(guide)).toBe('Guide\n\nSee the docs logo\n\nDeep\n\na\nb\n\nUse\n\nx\ty\n1\t2\n\nrun');
    expect(toPlainText('<p>a &amp; b<!-- c --><script>d</script></p>', { rawHtml: true })).toBe('a & b');
  });

  test('statistics count elements and words', () => {
    expect(statistics(guide)).toMatchObject({ words: 14, headings: 3, links: 1, images: 1, codeBlocks: 1, tables: 1 });
    expect(statistics('東京です。 ok').words).toBe(5);
  });

  test('the table of contents nests, and links to the ids in the HTML', () => {
    expect(toMarkdown(tableOfContents(guide).list)).toBe('- [Guide](#guide)\n  - [Deep](#deep)\n  - [Use](#use)\n');
    const { headings } = tableOfContents(guide, { depth: 2, idPrefix: 'doc-' });
    expect(headings.map(({ id }) => id)).toEqual(['doc-guide', 'doc-use']);
    expect(toHtml(guide, { headingIds: true, idPrefix: 'doc-' })).toContain('<h2 id="doc-use">');
  });

  test.each(['\n', '\r\n', '\r'])('extracts point into a source with %j line ends', (lineEnd) => {
    const source =
      '\ufeff---\na: b\n---\n## [h](1) ##\n> - `www.a.test` www.a.test [x\n>   y](2)\n\n| [t](3) | \\| [t\\|](3) |\n|-|-|\n\n[^n]: https://b.test/%20.'.replaceAll(
        '\n',
        lineEnd,
      );
    const links = extract(source, 'link');
    expect(links.map((link) => written(source, link))).toEqual([
      '[h](1)',
      'www.a.test',
      `[x${lineEnd}>   y](2)`,
      '[t](3)',
      '[t\\|](3)',
      'https://b.test/%20',
    ]);
    expect(links[1].range.start).toBe(source.lastIndexOf('www.a'));
    expect(links[2].range).toMatchObject({ startLine: 5, endLine: 6 });
    expect(written(source, extract(source, 'heading')[0])).toBe('## [h](1) ##');
    expect(written(source, extract(source, 'footnoteDefinition')[0])).toBe('[^n]: https://b.test/%20.');
  });

  test('handlers look at, change, unwrap and remove elements, and leave the input alone', () => {
    const tree = parse('# a\n\n[b *c*](d) ![e](f)');
    const before = structuredClone(tree);
    const seen = [];
    const rewritten = visit(tree, {
      emphasis: (_, ancestors) => seen.push(...ancestors.map(({ type }) => type)),
      heading: (heading) => {
        heading.depth++;
      },
      link: (link) => link.children,
      image: () => null,
    });
    expect(toHtml(rewritten)).toBe('<h2>a</h2>\n<p>b <em>c</em> </p>\n');
    expect(seen).toEqual(['root', 'paragraph', 'link']);
    expect(tree).toEqual(before);
  });

  test('Markdown written back keeps front matter and HTML', () => {
    expect(toMarkdown('---\na: b\n---\nT\n=\n+ __x__ <kbd>y</kbd>')).toBe(
      '---\na: b\n---\n\n# T\n\n- **x** <kbd>y</kbd>\n',
    );
  });

  test('Markdown written back renders the same, with and without the extensions', () => {
    fc.assert(
      fc.property(wellFormed, fc.constantFrom({}, EVERY_SWITCH), (source, options) => {
        expect(toHtml(toMarkdown(source, options), options)).toBe(toHtml(source, options));
      }),
      SEEDED,
    );
  });
});

describe('chunks', () => {
  test('by heading carry their breadcrumb and lines', () => {
    const source =
      '---\ntitle: x\n---\nIntro\n\n# Guide\n## `Set` up\n\n```sh\n# no heading\n```\n\n> # nor this\n\nList<T>\n---\nEnd\n';
    expect(chunkByHeading(source)).toMatchObject([
      { text: 'Intro', breadcrumb: [], startLine: 4, endLine: 4 },
      { breadcrumb: ['Guide', 'Set up'], headingId: 'set-up', startLine: 6, endLine: 13 },
      { text: 'List<T>\n---\nEnd', breadcrumb: ['Guide', 'List<T>'], startLine: 15, endLine: 17 },
    ]);
  });

  test('of nothing are none', () => {
    expect([chunkByHeading(''), chunkBySize(' \n\n', { chars: 5 })]).toEqual([[], []]);
  });

  test('keep a code block whole if it fits, and cut it between lines if not', () => {
    const code = '```\none()\n\ntwo()\n```';
    expect(texts(chunkByHeading(`# Title\n${code}\nAfter it.`, { chars: 22, overlap: 8 }))).toEqual([
      '# Title',
      code,
      'After it.',
    ]);
    expect(texts(chunkBySize('```\na. b c\nd. e f\ng. h i\n```', { chars: 20 }))).toEqual([
      '```\na. b c\nd. e f',
      'g. h i\n```',
    ]);
  });

  test('keep a heading with its text, and cut prose at sentences and lists at items', () => {
    expect(texts(chunkBySize('One.\n\n# Two\n\nThree is here. Four is here too.', { chars: 28 }))).toEqual([
      'One.',
      '# Two\n\nThree is here.',
      'Four is here too.',
    ]);
    expect(texts(chunkBySize('- a\n  b\n- c\n  d', { chars: 12 }))).toEqual(['- a\n  b', '- c\n  d']);
  });

  test('cut text without spaces at its full stops, and never inside a character', () => {
    expect(texts(chunkBySize('今日は晴れです。明日は雨が降ります。', { chars: 12 }))).toEqual([
      '今日は晴れです。',
      '明日は雨が降ります。',
    ]);
    expect(texts(chunkBySize('👨‍👩‍👧'.repeat(3), { chars: 13 }))).toEqual(Array(3).fill('👨‍👩‍👧'));
  });

  test('overlap by whole words', () => {
    expect(texts(chunkBySize('a b c d e f g', { words: 4, overlap: 2, at: 'word' }))).toEqual([
      'a b c d',
      'c d e f',
      'e f g',
    ]);
    expect(texts(chunkBySize('alpha beta gamma delta', { chars: 16, overlap: 7 }))).toEqual([
      'alpha beta gamma',
      'gamma delta',
    ]);
  });

  test('are exact slices within the budget that cover all of the source', () => {
    const chunkers = fc.constantFrom(chunkByHeading, chunkBySize);
    fc.assert(
      fc.property(soup, chunkers, budgets, boundaries, fc.nat(), (source, chunker, budget, at, some) => {
        const overlap = some % 2 ? some % (budget.chars ?? budget.words) : 0;
        let covered = 0;
        for (const chunk of chunker(source, { ...budget, at, overlap, frontMatter: false })) {
          expect(chunk.text).toBe(source.slice(chunk.start, chunk.end));
          expect([chunk.startLine, chunk.endLine]).toEqual([lineAt(source, chunk.start), lineAt(source, chunk.end)]);
          expectWithin(chunk.text, budget);
          expect(source.slice(covered, chunk.start).trim()).toBe('');
          expect(chunk.end).toBeGreaterThan(covered);
          const repeated = source.slice(chunk.start, covered);
          expect(budget.chars ? repeated.length : countWords(repeated)).toBeLessThanOrEqual(overlap);
          covered = chunk.end;
        }
        expect(source.slice(covered).trim()).toBe('');
      }),
      SEEDED,
    );
  });

  test.each([
    [{}, /Pass "chars", "words"/],
    [{ chars: 1 }, /"chars" must be a whole number of at least 2, not 1/],
    [{ words: Number.NaN }, /"words".*not NaN/],
    [{ chars: 9, overlap: 9 }, /"overlap" must be less/],
    [{ chars: 9, at: 'line' }, /"block" or "word", not "line"/],
  ])('refuse the options %j', (options, message) => {
    expect(() => chunkBySize('a', options)).toThrow(message);
  });
});

describe('truncate', () => {
  test.each([
    ['fits', { chars: 4 }, 'fits'],
    ['One two.\n\nThree four five.', { chars: 22 }, 'One two.\n\n…'],
    ['One two.\n\nThree four five.', { chars: 22, at: 'word' }, 'One two.\n\nThree four…'],
    ['one two three four', { words: 3, marker: ' [more]' }, 'one two [more]'],
    ['```js\nfirst()\nsecond()\nthird()\n```', { chars: 25 }, '```js\nfirst()\n```\n\n…'],
    ['😀😀😀', { chars: 4 }, '😀…'],
    ['one two', { chars: 3, marker: '[more]' }, 'one'],
    ['one', { chars: 0 }, ''],
  ])('%j within %j is %j', (source, options, expected) => {
    expect(truncate(source, options)).toBe(expected);
  });

  test('never exceeds its budget, marker included', () => {
    const markers = fc.constantFrom('…', '', ' [cut short]', '\n\n続く');
    fc.assert(
      fc.property(soup, budgets, boundaries, markers, (source, budget, at, marker) => {
        expectWithin(truncate(source, { ...budget, at, marker }), budget);
      }),
      SEEDED,
    );
  });
});

test.each([
  ['quotes', `${'>'.repeat(20_000)} a`],
  ['lists', `${'- '.repeat(10_000)}a`],
  ['emphasis', `${'*'.repeat(20_000)}a${'*'.repeat(20_000)}`],
  ['images', `${'!['.repeat(300)}a${'](b)'.repeat(300)}`],
])('deeply nested %s overflow no stack and lose no text', (_, source) => {
  for (const view of [toHtml, toMarkdown, toPlainText]) expect(view(source)).toMatch(/\ba\b/);
  expect(chunkByHeading(source, { chars: 500 }).at(-1).end).toBe(source.length);
});

import markdownIt, { type MarkdownIt } from 'markdown-it';
import deflist from 'markdown-it-deflist';
import footnote from 'markdown-it-footnote';
import math from 'markdown-it-math/no-default-renderer';
import sub from 'markdown-it-sub';
import sup from 'markdown-it-sup';
import { boundFootnoteLabels, keepDeepText } from './engine-limits.js';
import { emoji, inlineSpans, wikilinks, wwwLinks } from './inline-rules.js';
import type { Settings } from './options.js';

const SYNTAX = {
  rawHtml: (engine) => engine.set({ html: true }),
  tables: (engine) => engine.enable('table'),
  strikethrough: (engine) => engine.enable('strikethrough'),
  autolinks: (engine) => engine.set({ linkify: true }).use(wwwLinks),
  smartPunctuation: (engine) => engine.set({ typographer: true }),
  // Definitions stay where they were written; the HTML renderer gathers them.
  footnotes: (engine) => engine.use(footnote).use(boundFootnoteLabels).disable(['footnote_inline', 'footnote_tail']),
  math: (engine) => engine.use(math as unknown as (engine: MarkdownIt) => void),
  definitionLists: deflist,
  superscript: sup,
  subscript: sub,
  emoji,
  wikilinks,
} satisfies { [Name in keyof Settings]?: (engine: MarkdownIt) => void };

const engines = new Map<string, MarkdownIt>();

/** The engine that reads the syntax these settings switch on. */
export function engineFor(settings: Settings): MarkdownIt {
  const switches = (Object.keys(SYNTAX) as (keyof typeof SYNTAX)[]).filter((name) => settings[name]);
  const cached = engines.get(switches.join());
  if (cached) return cached;

  const engine = markdownIt().disable(['table', 'strikethrough']);
  // Addresses are judged when HTML is written, after handlers have had their say.
  engine.validateLink = () => true;
  engine.normalizeLinkText = (address) => address;
  for (const name of switches) engine.use(SYNTAX[name]);
  engines.set(switches.join(), engine.use(keepDeepText).use(inlineSpans));
  return engine;
}

let plainEngine: MarkdownIt | undefined;

/** Replaces backslash escapes and character references with the characters they stand for. */
export function resolveEscapes(text: string): string {
  plainEngine ??= markdownIt('zero');
  return plainEngine.utils.unescapeAll(text);
}

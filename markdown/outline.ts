import type { Env, MarkdownIt, Token } from 'markdown-it';
import { bodyOf } from './body.js';
import { engineFor } from './engine.js';
import { headingIds, oneLine } from './heading-ids.js';
import { inlineNodes } from './inline-nodes.js';
import { Lines } from './lines.js';
import { inlineText } from './nodes.js';
import { resolveOptions } from './options.js';

export interface Block {
  start: number;
  /** The start of the line after its last. */
  end: number;
  kind: 'heading' | 'code' | 'other';
  /** Whether it lies inside another block, as an item or a table's row does. */
  nested: boolean;
  /** The backticks or tildes that opened it. */
  fence: string | undefined;
}

export interface Heading {
  start: number;
  end: number;
  depth: number;
  text: string;
  id: string;
}

/** Where a document's blocks and sections begin, found without reading the text inside them. */
export interface Outline {
  source: string;
  lines: Lines;
  /** The offset past any front matter. */
  start: number;
  /** In order. Of several that begin on one line, the outermost. */
  blocks: Block[];
  /** Those that open a section: one inside a quote or list does not. */
  headings: Heading[];
}

export function outlineOf(source: string, frontMatter = true): Outline {
  const settings = resolveOptions({ rawHtml: true, frontMatter });
  const body = bodyOf(source, settings);
  const engine = engineFor(settings);
  const tokens: Token[] = [];
  const env: Env = {};
  engine.block.parse(body.text, engine, env, tokens);

  const lines = new Lines(source);
  const outline: Outline = { source, lines, start: body.frontMatter?.end ?? 0, blocks: [], headings: [] };
  const nextId = headingIds();
  tokens.forEach((token, index) => {
    if (!token.map || token.type === 'tbody_open') return;
    const start = lines.start(token.map[0]);
    const end = lines.start(token.map[1]);
    const nested = token.level > 0;
    if (start > (outline.blocks.at(-1)?.start ?? -1)) {
      const fence = token.type === 'fence' ? token.markup : undefined;
      outline.blocks.push({ start, end, kind: kindOf(token), nested, fence });
    }
    if (token.type !== 'heading_open') return;
    const text = headingText(tokens[index + 1] as Token, engine, env);
    const id = nextId(text);
    if (!nested) outline.headings.push({ start, end, depth: Number(token.tag[1]), text, id });
  });
  return outline;
}

function kindOf({ type }: Token): Block['kind'] {
  if (type === 'heading_open') return 'heading';
  return type === 'fence' || type === 'code_block' ? 'code' : 'other';
}

/** In a title such as `Promise<T>` the brackets are text; only a closed or void tag is taken for HTML. */
function headingText(inline: Token, engine: MarkdownIt, env: Env): string {
  const { content } = inline;
  if (!/[\\`*_~&<[]/.test(content)) return oneLine(content);
  inline.children = [];
  engine.inline.parse(content, engine, env, inline.children);
  if (!/<\/|\/>|<(?:img|br|!--)/i.test(content)) {
    for (const token of inline.children) if (token.type === 'html_inline') token.type = 'text';
  }
  return oneLine(inlineNodes(inline).map(inlineText).join(''));
}

import { serializeOuter } from 'parse5';
import { escapeHtml } from '../../markdown/html-tags.js';
import { ToolError } from '../../schema/tool.js';
import { elementOf, type Span, spansOf } from './document.js';
import { checkMarkup } from './markup-rules.js';
import { elementsIn, isInline, parseBody } from './tree.js';

/** The blocks of a model's HTML: checked, with every tag closed, and with loose text made a paragraph. */
export function newBlocks(html: string, embedHosts: readonly string[]): Span[] {
  if (/<\/?(!doctype|html|head|body)[\s>]/i.test(html)) throw new ToolError('Give the blocks alone, not a whole page.');
  // The parser would drop these tags and keep their text.
  if (/^\s*<(tr|td|th|tbody|thead|tfoot)[\s>]/i.test(html)) throw new ToolError('Give the whole <table>, not a part.');
  const nodes = parseBody(html);
  checkMarkup(nodes, embedHosts);
  // A parser drops the first line end in <pre>, and the serialiser does not put it back.
  for (const { tagName, childNodes } of elementsIn(nodes)) {
    const [first] = childNodes;
    if (tagName === 'pre' && first && 'value' in first && first.value.startsWith('\n'))
      first.value = `\n${first.value}`;
  }
  const closed = spansOf(nodes.map((node) => serializeOuter(node)).join(''));
  const spans = spansOf(closed.map((span) => (isLoose(span) ? `<p>${span.source}</p>` : span.source)).join(''));
  if (spans.length === 0) throw new ToolError('html holds no block. To remove one, use delete_block.');
  return spans;
}

/** A block's source with attributes set, or removed by `null`. Every other byte stays. */
export function withAttributes(span: Span, changes: Record<string, string | null>): string {
  let { source } = span;
  for (const [name, value] of Object.entries(changes)) source = withAttribute(source, name, value);
  return source;
}

function withAttribute(source: string, name: string, value: string | null): string {
  const [span] = spansOf(source);
  const element = span && elementOf(span);
  if (!element) throw new ToolError('This block is not one well-formed element. Rewrite it with replace_block.');
  const text = value === null ? '' : `${name}="${escapeHtml(value)}"`;
  const old = element.sourceCodeLocation?.attrs?.[name];
  if (old) {
    const before = source.slice(0, old.startOffset);
    const after = source.slice(old.endOffset);
    return (!text && /^[\s>]/.test(after) ? before.trimEnd() : before) + text + after;
  }
  const afterName = 1 + element.tagName.length;
  return text ? `${source.slice(0, afterName)} ${text}${source.slice(afterName)}` : source;
}

function isLoose(span: Span): boolean {
  const isAllInline = [...span.nodes, ...elementsIn(span.nodes)].every(isInline);
  return isAllInline && elementOf(span)?.tagName !== 'img';
}

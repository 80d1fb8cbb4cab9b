import chalk from 'chalk';
import stringWidth from 'string-width';
import { childrenOf, inlineText, type MarkdownNode } from '../../markdown/nodes.js';
import { parse } from '../../markdown/parse.js';
import { indent, oneLine, printable, wrap } from './lines.js';

/** Markdown as styled lines. It is made printable after parsing too, since an entity can spell a control code. */
export function markdownLines(source: string, width: number): string[] {
  return blocks(parse(source, { preset: 'chat' }), width);
}

function blocks(parent: MarkdownNode, width: number, isSpread = true): string[] {
  return childrenOf(parent).flatMap((node, index) => [...(isSpread && index > 0 ? [''] : []), ...block(node, width)]);
}

function block(node: MarkdownNode, width: number): string[] {
  switch (node.type) {
    case 'heading':
      return wrap(chalk.bold(node.depth === 1 ? chalk.underline(inlines(node)) : inlines(node)), width);
    case 'blockquote':
      return indent(blocks(node, width - 2), chalk.dim('▎ '), chalk.dim('▎ '));
    case 'list':
      return node.children.flatMap((item, index) => {
        const checked = item.type === 'listItem' ? item.checked : undefined;
        const box = checked === undefined ? '' : checked ? '[x] ' : '[ ] ';
        const marker = (node.ordered ? `${(node.start ?? 1) + index}. ` : '• ') + box;
        const lines = blocks(item, width - marker.length, node.spread);
        return indent(lines.length > 0 ? lines : [''], chalk.dim(marker));
      });
    case 'code':
      return wrap(printable(node.value), width - 2).map((line) => `  ${chalk.cyan(line)}`);
    case 'thematicBreak':
      return [chalk.dim('─'.repeat(Math.max(1, width)))];
    case 'table':
      return table(node, width);
    case 'footnoteDefinition': {
      const marker = `[${oneLine(node.identifier)}] `;
      return indent(blocks(node, width - marker.length), chalk.dim(marker));
    }
    default:
      return wrap(inline(node), width);
  }
}

const inlines = (node: MarkdownNode): string => childrenOf(node).map(inline).join('');

function inline(node: MarkdownNode): string {
  switch (node.type) {
    case 'strong':
      return chalk.bold(inlines(node));
    case 'emphasis':
      return chalk.italic(inlines(node));
    case 'delete':
      return chalk.strikethrough(inlines(node));
    case 'inlineCode':
      return chalk.cyan(printable(node.value));
    case 'link':
    case 'image': {
      const address = node.url.endsWith(inlineText(node)) && inlineText(node) ? '' : ` (${oneLine(node.url)})`;
      return chalk.underline(node.type === 'link' ? inlines(node) : printable(node.alt)) + chalk.dim(address);
    }
    case 'footnoteReference':
      return chalk.dim(`[${oneLine(node.identifier)}]`);
    case 'break':
      return '\n';
    default:
      return 'value' in node ? printable(node.value) : inlines(node);
  }
}

/** Columns where they fit, and otherwise a short record for each row. */
function table(node: MarkdownNode<'table'>, width: number): string[] {
  const [head = [], ...body] = node.children.map((row) => childrenOf(row).map(inlines));
  const widths = head.map((_, column) => Math.max(...[head, ...body].map((row) => stringWidth(row[column] ?? ''))));
  const rule = widths.map((columns) => '─'.repeat(columns)).join('  ');
  if (rule.length > width) {
    return body.flatMap((row, index) => [
      ...(index > 0 ? [''] : []),
      ...row.flatMap((cell, column) => wrap(`${chalk.bold(head[column])}: ${cell}`, width)),
    ]);
  }
  const pad = (cell: string, column: number): string => {
    const space = ' '.repeat((widths[column] ?? 0) - stringWidth(cell));
    return node.align[column] === 'right' ? space + cell : cell + space;
  };
  return [chalk.bold(head.map(pad).join('  ')), chalk.dim(rule), ...body.map((row) => row.map(pad).join('  '))];
}

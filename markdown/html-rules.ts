import type Turndown from 'turndown';
import { parseUrl } from './url-policy.js';

const UNREAD = new Set(['TITLE', 'SCRIPT', 'STYLE', 'NOSCRIPT', 'TEMPLATE', 'IFRAME', 'SVG']);
const ALIGNMENTS: Record<string, string> = { left: ':--', center: ':-:', right: '--:' };
const PERMALINK = /^\s*[¶#§\u200b]\s*$/;
const MAX_SPAN = 100;

/** Teaches Turndown GFM and absolute links. Of two rules that match, the one added later wins. */
export function addRules(turndown: Turndown, base: string | undefined): void {
  const escapeMarkdown = turndown.escape.bind(turndown);
  turndown.escape = (text) => escapeMarkdown(text).replace(/<(?=[a-z/!?])/gi, '\\<');

  turndown.addRule('link', {
    filter: 'a',
    replacement: (content, node) => {
      const url = destination(node.getAttribute('href'), base);
      if (url?.includes('#') && PERMALINK.test(node.textContent ?? '')) return '';
      const text = content.trim().replace(/\s+/g, ' ');
      return url && text && !/^#{1,6} /.test(text) ? `[${text}](${url})` : content;
    },
  });
  turndown.addRule('image', {
    filter: 'img',
    replacement: (_, node) => {
      const url = destination(node.getAttribute('src'), base);
      const alt = turndown.escape((node.getAttribute('alt') ?? '').replace(/\s+/g, ' '));
      return url ? `![${alt}](${url})` : alt;
    },
  });
  turndown.addRule('code', { filter: 'pre', replacement: (_, node) => fencedCode(node) });
  turndown.addRule('strikethrough', { filter: ['del', 's'], replacement: (content) => `~~${content}~~` });
  addListRules(turndown);
  addTableRules(turndown);
  turndown.addRule('unread', {
    filter: (node) => UNREAD.has(node.nodeName.toUpperCase()) || node.hasAttribute('hidden'),
    replacement: () => '',
  });
}

function destination(address: string | null, base: string | undefined): string | undefined {
  if (!address) return undefined;
  const url = parseUrl(address, base)?.href ?? address.trim();
  if (/^(?:javascript|vbscript|data):/i.test(url)) return undefined;
  return url.replace(/[\s<>\\]/g, encodeURIComponent).replace(/[()]/g, '\\$&');
}

function fencedCode(pre: HTMLElement): string {
  for (const lineBreak of Array.from(pre.querySelectorAll('br'))) lineBreak.textContent = '\n';
  const code = (pre.textContent ?? '').trimEnd();
  const classes = [pre.querySelector('code'), pre, pre.parentElement].map((node) => node?.className).join(' ');
  const language = /\b(?:language|lang|highlight-source)-([\w+#-]+)/.exec(classes)?.[1] ?? '';
  const longest = (code.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 2);
  const fence = '`'.repeat(longest + 1);
  return `\n\n${fence}${language}\n${code}\n${fence}\n\n`;
}

function addListRules(turndown: Turndown): void {
  const itemsSeen = new WeakMap<Element, number>();
  turndown.addRule('item', {
    filter: 'li',
    replacement: (content, item) => {
      const list = item.parentElement ?? item;
      const index = itemsSeen.get(list) ?? 0;
      itemsSeen.set(list, index + 1);
      const marker = list.nodeName === 'OL' ? `${Number(list.getAttribute('start') ?? 1) + index}. ` : '- ';
      const first = item.firstElementChild;
      const box = first?.getAttribute('type') === 'checkbox' ? `[${first.hasAttribute('checked') ? 'x' : ' '}] ` : '';
      return `${marker}${box}${content.trim().replace(/\n(?=.)/g, `\n${' '.repeat(marker.length)}`)}\n`;
    },
  });
}

function addTableRules(turndown: Turndown): void {
  const cells = new WeakMap<Element, string>();
  turndown.addRule('cell', {
    filter: ['th', 'td', 'caption'],
    replacement: (content, node) => {
      cells.set(node, content.trim());
      return '';
    },
  });
  turndown.addRule('table', {
    filter: 'table',
    replacement: (_, node) => {
      const table = node as HTMLTableElement;
      const rows = Array.from(table.querySelectorAll('tr'))
        .filter((row) => row.closest('table') === table && !row.hasAttribute('hidden'))
        .map((row) => Array.from(row.children));
      const text = (cell: Element | null): string => (cell && cells.get(cell)) ?? '';
      // A table that lays out a page holds blocks, which a GFM cell cannot.
      const isLayout = rows.flat().length < 2 || table.querySelector('table, pre, h1, h2, h3');
      const blocks = isLayout ? rows.flat().map(text) : [pipeTable(rows, text)];
      const caption = Array.from(table.children).filter((child) => child.nodeName === 'CAPTION');
      return `\n\n${[...caption.map(text), ...blocks].filter(Boolean).join('\n\n')}\n\n`;
    },
  });
}

function pipeTable(rows: Element[][], text: (cell: Element) => string): string {
  const grid: string[][] = rows.map(() => []);
  rows.forEach((cells, row) => {
    let column = 0;
    for (const cell of cells) {
      while (grid[row]?.[column] !== undefined) column++;
      const width = span(cell, 'colspan');
      for (const covered of grid.slice(row, row + span(cell, 'rowspan'))) {
        for (let offset = 0; offset < width; offset++) covered[column + offset] = '';
      }
      grid[row]?.splice(column, 1, text(cell).replace(/\s+/g, ' ').replaceAll('|', '\\|'));
    }
  });
  const [head = [], ...body] = grid;
  const columns = Array.from({ length: grid.reduce((most, row) => Math.max(most, row.length), 0) }, (_, at) => at);
  const rule = columns.map((at) => ALIGNMENTS[rows[0]?.[at]?.getAttribute('align')?.toLowerCase() ?? ''] ?? '---');
  return [columns.map((at) => head[at]), rule, ...body].map((row) => `| ${row.join(' | ')} |`).join('\n');
}

function span(cell: Element, attribute: string): number {
  return Math.min(MAX_SPAN, Math.max(1, Number.parseInt(cell.getAttribute(attribute) ?? '', 10) || 1));
}

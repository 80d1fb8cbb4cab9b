import { type Attributes, attributes, block, element, escapeHtml } from './html-tags.js';
import { childrenOf, type MarkdownNode, nodesOfType } from './nodes.js';
import { type MarkdownOptions, resolveOptions, type Settings } from './options.js';
import { treeOf } from './parse.js';
import { judgeUrl } from './url-policy.js';

const INLINE_TAGS = { emphasis: 'em', strong: 'strong', delete: 'del', superscript: 'sup', subscript: 'sub' };

/** Renders HTML that is safe to put in a page whoever wrote the text, unless `rawHtml` or a scheme lets more in. */
export function toHtml(input: string | MarkdownNode, options?: MarkdownOptions): string {
  const tree = treeOf(input, options);
  const renderer = new HtmlRenderer(resolveOptions(options));
  return renderer.render(tree) + renderer.footnotes(nodesOfType(tree, 'footnoteDefinition'));
}

class HtmlRenderer {
  /** In order of first reference. */
  readonly #notes = new Map<string, { number: number; references: number }>();

  constructor(private readonly settings: Settings) {}

  render(node: MarkdownNode): string {
    switch (node.type) {
      case 'root':
        return this.#children(node);
      case 'yaml':
      case 'footnoteDefinition':
        return '';
      case 'heading': {
        const id = this.settings.headingIds && node.id && this.settings.idPrefix + node.id;
        return `${element(`h${Number(node.depth)}`, this.#children(node), { id })}\n`;
      }
      case 'paragraph':
        return `<p>${this.#children(node)}</p>\n`;
      case 'blockquote':
        return block('blockquote', this.#children(node));
      case 'list':
        return block(node.ordered ? 'ol' : 'ul', this.#items(node), { start: node.start !== 1 && node.start });
      case 'descriptionList':
        return block('dl', this.#items(node));
      case 'listItem':
      case 'descriptionDetails':
        return this.#item(node, false);
      case 'descriptionTerm':
        return `<dt>${this.#children(node)}</dt>\n`;
      case 'code':
        return this.#code(node);
      case 'html':
        return this.settings.rawHtml ? `${node.value}\n` : `<p>${escapeHtml(node.value)}</p>\n`;
      case 'thematicBreak':
        return '<hr />\n';
      case 'table':
        return this.#table(node);
      case 'tableRow':
        return this.#row(node, 'td', []);
      case 'tableCell':
        return `<td>${this.#children(node)}</td>\n`;
      case 'math':
        return `<div class="math math-display">${escapeHtml(node.value)}</div>\n`;
      case 'text':
        return escapeHtml(node.value);
      case 'emphasis':
      case 'strong':
      case 'delete':
      case 'superscript':
      case 'subscript':
        return element(INLINE_TAGS[node.type], this.#children(node));
      case 'inlineCode':
        return `<code>${escapeHtml(node.value)}</code>`;
      case 'inlineHtml':
        return this.settings.rawHtml ? node.value : escapeHtml(node.value);
      case 'inlineMath':
        return `<span class="math math-inline">${escapeHtml(node.value)}</span>`;
      case 'break':
        return '<br />\n';
      case 'link':
        return this.#link(node.url, this.#children(node), { title: node.title });
      case 'wikiLink': {
        const url = node.target.toWellFormed().replace(/[^/#]+/g, encodeURIComponent);
        return this.#link(url, escapeHtml(node.label ?? node.target), { class: 'wikilink' });
      }
      case 'image':
        return this.#image(node);
      case 'footnoteReference':
        return this.#footnoteReference(node.identifier);
    }
  }

  /** A note may refer to a further one, which the loop then also reaches. */
  footnotes(definitions: MarkdownNode<'footnoteDefinition'>[]): string {
    const byIdentifier = new Map(definitions.toReversed().map((note) => [note.identifier, note]));
    const prefix = this.settings.idPrefix;
    let items = '';
    for (const [identifier, { number }] of this.#notes) {
      const note = byIdentifier.get(identifier);
      const text = note ? this.#children(note) : '';
      const back = element('a', '↩', { href: `#${prefix}fnref-${number}`, class: 'footnote-backref' });
      const content = text.endsWith('</p>\n') ? `${text.slice(0, -5)} ${back}</p>\n` : `${text}${back}\n`;
      items += block('li', content, { id: `${prefix}fn-${number}` });
    }
    return items && block('section', block('ol', items), { class: 'footnotes' });
  }

  #children(node: MarkdownNode): string {
    let html = '';
    for (const child of childrenOf(node)) html += this.render(child);
    return html;
  }

  #items(list: MarkdownNode<'list' | 'descriptionList'>): string {
    return list.children
      .map((item) => (item.type === 'descriptionTerm' ? this.render(item) : this.#item(item, list.spread)))
      .join('');
  }

  #item(item: MarkdownNode, spread: boolean): string {
    const checked = item.type === 'listItem' ? item.checked : undefined;
    const box = checked === undefined ? '' : `<input type="checkbox"${checked ? ' checked=""' : ''} disabled="" /> `;
    let html = '';
    let lineIsOpen = true;
    childrenOf(item).forEach((child, index) => {
      const isBare = !spread && child.type === 'paragraph';
      if (lineIsOpen && !(isBare && index === 0)) html += '\n';
      const text = child.type === 'paragraph' ? (index === 0 ? box : '') + this.#children(child) : undefined;
      html += text === undefined ? this.render(child) : isBare ? text : `<p>${text}</p>\n`;
      lineIsOpen = isBare;
    });
    return `${element(item.type === 'listItem' ? 'li' : 'dd', html)}\n`;
  }

  #code({ value, lang }: MarkdownNode<'code'>): string {
    const code = value && `${value}\n`;
    const html = (lang ? this.settings.highlight(code, lang) : undefined) ?? escapeHtml(code);
    return `<pre>${element('code', html, { class: lang && `language-${lang}` })}</pre>\n`;
  }

  #table({ children: [head, ...body], align }: MarkdownNode<'table'>): string {
    const thead = head ? block('thead', this.#row(head, 'th', align)) : '';
    const rows = body.map((row) => this.#row(row, 'td', align)).join('');
    return block('table', thead + (rows && block('tbody', rows)));
  }

  #row(row: MarkdownNode, tag: string, align: (string | null)[]): string {
    const cells = childrenOf(row).map((cell, at) => `${element(tag, this.#children(cell), { align: align[at] })}\n`);
    return block('tr', cells.join(''));
  }

  #link(href: string, content: string, extra: Attributes): string {
    const verdict = judgeUrl(href, this.settings.links);
    const rel = this.settings.nofollow && verdict === 'external' && 'nofollow noopener noreferrer';
    return verdict === 'refused' ? content : element('a', content, { href, ...extra, rel });
  }

  #image({ url, alt, title }: MarkdownNode<'image'>): string {
    if (judgeUrl(url, this.settings.images) === 'refused') return escapeHtml(alt);
    const lazy = this.settings.lazyImages && { loading: 'lazy', decoding: 'async' };
    return `<img${attributes({ src: url, alt, title, ...lazy })} />`;
  }

  #footnoteReference(identifier: string): string {
    const note = this.#notes.get(identifier) ?? { number: this.#notes.size + 1, references: 0 };
    this.#notes.set(identifier, note);
    const prefix = this.settings.idPrefix;
    const id = note.references++ === 0 && `${prefix}fnref-${note.number}`;
    const link = element('a', String(note.number), { href: `#${prefix}fn-${note.number}`, id });
    return `<sup class="footnote-ref">${link}</sup>`;
  }
}

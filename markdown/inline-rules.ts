import type { MarkdownIt, StateInline } from 'markdown-it';
import emojiByShortcode from 'markdown-it-emoji/lib/data/full.mjs';

const SHORTCODE = /:([\w+-]{1,64}):/y;
const WIKILINK = /\[\[([^[\]|\n]+)(?:\|([^[\]\n]+))?\]\]/y;
const WWW_ADDRESS = /[\p{L}\p{N}-]+(?:\.[\p{L}\p{N}-]+)+(?:[/?#:][^\s<]*)?/uy;

/** The emoji plugin's own rule copies a paragraph's tokens at every match, so only its table is used. */
export function emoji(engine: MarkdownIt): void {
  engine.inline.ruler.push('emoji', (state, silent) => {
    const [, name = ''] = peek(state, SHORTCODE) ?? [];
    if (!Object.hasOwn(emojiByShortcode, name)) return false;
    if (!silent) state.pending += emojiByShortcode[name];
    state.pos += name.length + 2;
    return true;
  });
}

export function wikilinks(engine: MarkdownIt): void {
  engine.inline.ruler.before('link', 'wikilink', (state, silent) => {
    const match = peek(state, WIKILINK);
    if (!match?.[1]?.trim() || state.linkLevel > 0) return false;
    if (!silent)
      Object.assign(state.push('wikilink', '', 0), { info: match[1].trim(), content: match[2]?.trim() ?? '' });
    state.pos += match[0].length;
    return true;
  });
}

/** GFM links `www.` addresses but not every dotted name, as the engine's fuzzy mode would (`README.md`, `main.py`). */
export function wwwLinks(engine: MarkdownIt): void {
  engine.linkify.add('//', null).add('www.', {
    validate: (text, at) => {
      WWW_ADDRESS.lastIndex = at;
      return withoutTrailingPunctuation(WWW_ADDRESS.exec(text)?.[0] ?? '');
    },
    normalize: (match) => {
      match.url = `http://${match.url}`;
    },
  });
}

/** The engine keeps no positions within a block, so these rules are made to note where they matched. */
export function inlineSpans(engine: MarkdownIt): void {
  for (const { name, fn: rule } of engine.inline.ruler.__rules__) {
    if (!['link', 'image', 'autolink', 'backticks', 'wikilink'].includes(name)) continue;
    engine.inline.ruler.at(name, (state, silent) => {
      const start = state.pos;
      const index = state.tokens.length + (state.pending ? 1 : 0);
      if (!rule(state, silent)) return false;
      const token = state.tokens[index];
      if (token) token.meta = { span: [start, state.pos] };
      return true;
    });
  }
}

function peek(state: StateInline, pattern: RegExp): RegExpExecArray | undefined {
  pattern.lastIndex = state.pos;
  const match = pattern.exec(state.src);
  return match && pattern.lastIndex <= state.posMax ? match : undefined;
}

/** The length of an address less the punctuation that belongs to the sentence around it. */
function withoutTrailingPunctuation(address: string): number {
  let unopened = address.split(')').length - address.split('(').length;
  let length = address.length;
  for (; length > 0; length--) {
    const last = address.charAt(length - 1);
    if (last === ')' && unopened > 0) unopened--;
    else if (!'?!.,:;*_~\'"'.includes(last)) break;
  }
  return length;
}

/** The plugins that ship no types: footnote, deflist, sub and sup. */
declare module 'markdown-it-*' {
  export default function plugin(engine: import('markdown-it').MarkdownIt): void;
}

declare module 'markdown-it-emoji/lib/data/full.mjs' {
  const emojiByShortcode: Record<string, string>;
  export default emojiByShortcode;
}

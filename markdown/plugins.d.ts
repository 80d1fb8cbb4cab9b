declare module 'markdown-it-footnote' {
  export default function plugin(engine: import('markdown-it').MarkdownIt): void;
}

declare module 'markdown-it-deflist' {
  export default function plugin(engine: import('markdown-it').MarkdownIt): void;
}

declare module 'markdown-it-sub' {
  export default function plugin(engine: import('markdown-it').MarkdownIt): void;
}

declare module 'markdown-it-sup' {
  export default function plugin(engine: import('markdown-it').MarkdownIt): void;
}

declare module 'markdown-it-emoji/lib/data/full.mjs' {
  const emojiByShortcode: Record<string, string>;
  export default emojiByShortcode;
}

import type { MarkdownIt } from 'markdown-it';

const FOOTNOTE_LABEL = /\[\^[^\s\]]{1,100}\]/y;

/** At its nesting limit the engine drops the text. Just short of it, further markers are read as a paragraph. */
export function keepDeepText(engine: MarkdownIt): void {
  const paragraph = engine.block.ruler.__rules__.find(({ name }) => name === 'paragraph');
  engine.block.ruler.before('table', 'too_deep', (state, ...lines) =>
    Boolean(state.level >= engine.options.maxNesting - 4 && paragraph?.fn(state, ...lines)),
  );
}

/** From every `[^` the footnote plugin scans to the end of the word, which is quadratic on a long run of them. */
export function boundFootnoteLabels(engine: MarkdownIt): void {
  const reference = engine.inline.ruler.__rules__.find(({ name }) => name === 'footnote_ref')?.fn;
  engine.inline.ruler.at('footnote_ref', (state, silent) => {
    FOOTNOTE_LABEL.lastIndex = state.pos;
    return Boolean(FOOTNOTE_LABEL.test(state.src) && reference?.(state, silent));
  });
}

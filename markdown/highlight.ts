import type { Highlighter } from './options.js';

/** Some grammars take quadratic time on unusual input, so longer blocks stay plain. */
const MAX_CHARS = 10_000;

/** Loads highlight.js with its common languages, for the `highlight` option. Any of its themes styles the result. */
export async function loadHighlighter(): Promise<Highlighter> {
  const { default: hljs } = await import('highlight.js/lib/common');
  return (code, language) =>
    code.length <= MAX_CHARS && hljs.getLanguage(language)
      ? hljs.highlight(code, { language, ignoreIllegals: true }).value
      : undefined;
}

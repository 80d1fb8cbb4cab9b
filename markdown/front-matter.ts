import { parseDocument } from 'yaml';
import { findFrontMatter } from './front-matter-block.js';

export interface FrontMatter {
  /** The YAML mapping; empty when the text has no front matter. */
  data: Record<string, unknown>;
  /** Everything after the closing `---` line. */
  body: string;
  /** Where the body starts in the text, as an offset and as a line counted from 1. */
  bodyStart: number;
  bodyLine: number;
}

/** Separates a leading `---` block of YAML from the rest. Throws, naming the line, if the block is not valid. */
export function splitFrontMatter(text: string): FrontMatter {
  const block = findFrontMatter(text);
  if (!block) {
    if (/^\ufeff?---[ \t]*(?:\r\n?|\n)[\w-]+:\s/.test(text)) {
      throw new Error('The front matter that opens on line 1 is never closed. End it with a line of "---".');
    }
    return { data: {}, body: text, bodyStart: 0, bodyLine: 1 };
  }
  return {
    data: parseMapping(block.yaml),
    body: text.slice(block.end),
    bodyStart: block.end,
    bodyLine: block.lines + 1,
  };
}

function parseMapping(yaml: string): Record<string, unknown> {
  const document = parseDocument(yaml, { prettyErrors: false });
  const [error] = document.errors;
  if (error) {
    const at =
      yaml
        .slice(0, error.pos[0] + 1)
        .trimEnd()
        .split('\n').length - 1;
    throw new Error(
      `The front matter is not valid YAML on line ${at + 2}, ${JSON.stringify(yaml.split('\n')[at]?.slice(0, 80))}: ` +
        `${error.message}. Write "key: value" lines, and quote a value that holds ": " or starts with a symbol.`,
    );
  }
  const data: unknown = document.toJS() ?? {};
  if (typeof data !== 'object' || Array.isArray(data)) {
    const found = Array.isArray(data) ? 'a list' : JSON.stringify(data).slice(0, 80);
    throw new Error(`The front matter must be "key: value" lines, but it is ${found}.`);
  }
  return data as Record<string, unknown>;
}

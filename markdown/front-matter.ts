import { parse, YAMLError } from 'yaml';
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
  const { yaml, end, lines } = block;
  return { data: parseMapping(yaml), body: text.slice(end), bodyStart: end, bodyLine: lines + 1 };
}

function parseMapping(yaml: string): Record<string, unknown> {
  const data = parseYaml(yaml) ?? {};
  if (typeof data !== 'object' || Array.isArray(data)) {
    const found = Array.isArray(data) ? 'a list' : JSON.stringify(data).slice(0, 80);
    throw new Error(`The front matter must be "key: value" lines, but it is ${found}.`);
  }
  return data as Record<string, unknown>;
}

function parseYaml(yaml: string): unknown {
  try {
    return parse(yaml, { prettyErrors: false, logLevel: 'error' });
  } catch (cause) {
    const place = cause instanceof YAMLError ? ` on ${describeLine(yaml, cause.pos[0])}` : '';
    throw new Error(
      `The front matter is not valid YAML${place}: ${(cause as Error).message}. ` +
        'Write "key: value" lines, and quote a value that holds ": " or starts with a symbol.',
      { cause },
    );
  }
}

/** Lines are numbered as in the file, where the opening fence is the first. */
function describeLine(yaml: string, offset: number): string {
  const before = yaml.slice(0, offset + 1).trimEnd();
  const index = before.split('\n').length - 1;
  return `line ${index + 2}, ${JSON.stringify(yaml.split('\n')[index]?.slice(0, 80))}`;
}

import { findNodeAtLocation, type JSONPath, parseTree, printParseErrorCode, visit } from 'jsonc-parser';
import { orUndefined } from '../schema/fallible.js';

// Unlike `JSON.parse`, the parser that knows lines recurses, and throws when it runs out of stack.

/** As `JSON.parse`, whose own errors name no line. `firstLine` is where in the file the text starts. */
export function parseJson(text: string, file: string, firstLine = 1): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    const { line, problem } = firstError(text);
    throw new Error(`${file}, line ${firstLine + line}: this is not valid JSON (${problem}).`, { cause });
  }
}

/** The line on which the value at `path` starts. */
export function lineAt(text: string, path: JSONPath): number {
  const root = orUndefined(() => parseTree(text));
  const offset = (root && findNodeAtLocation(root, path))?.offset ?? 0;
  return text.slice(0, offset).split('\n').length;
}

function firstError(text: string): { line: number; problem: string } {
  let first: { line: number; problem: string } | undefined;
  const onError: Parameters<typeof visit>[1]['onError'] = (code, _offset, _length, line) => {
    const words = printParseErrorCode(code).replace(/\B[A-Z]/g, ' $&');
    first ??= { line, problem: words.toLowerCase() };
  };
  const isRead = orUndefined(() => visit(text, { onError }, { disallowComments: true })) !== undefined;
  return first ?? { line: 0, problem: isRead ? 'invalid character' : 'nested too deep' };
}

/** The text being written, on either side of the cursor. */
export interface Editor {
  before: string;
  after: string;
}

export const editorOf = (text: string): Editor => ({ before: text, after: '' });
export const textOf = ({ before, after }: Editor): string => before + after;

const graphemes = new Intl.Segmenter();

export const firstCharacter = (text: string): string => graphemes.segment(text).containing(0)?.segment ?? '';
const lastCharacter = (text: string): string => graphemes.segment(text).containing(text.length - 1)?.segment ?? '';

/** Where a motion puts the cursor. */
type Motion = (editor: Editor) => number;

const left: Motion = ({ before }) => before.length - lastCharacter(before).length;
const right: Motion = ({ before, after }) => before.length + firstCharacter(after).length;
const lineStart: Motion = ({ before }) => before.lastIndexOf('\n') + 1;
const lineEnd: Motion = ({ before, after }) => before.length + after.search(/\n|$/);
const wordRight: Motion = ({ before, after }) => before.length + (after.match(/^\s*\S*/)?.[0].length ?? 0);
const wordLeft: Motion = ({ before }) => {
  const trimmed = before.trimEnd();
  return Math.max(...[' ', '\t', '\n'].map((space) => trimmed.lastIndexOf(space))) + 1;
};

/** To the same column of the line that holds the position `within`. */
function vertical(within: Motion): Motion {
  return (editor) => {
    const text = textOf(editor);
    const position = within(editor);
    if (position < 0 || position > text.length) return editor.before.length;
    const column = [...graphemes.segment(editor.before.slice(lineStart(editor)))].length;
    const there = split(text, position);
    const line = [...graphemes.segment(text.slice(lineStart(there), lineEnd(there)))];
    const offset = line[column]?.index;
    return offset === undefined ? lineEnd(there) : lineStart(there) + offset;
  };
}

const MOVES = new Map<string, Motion>([
  ['left', left],
  ['right', right],
  ['up', vertical((editor) => lineStart(editor) - 1)],
  ['down', vertical((editor) => lineEnd(editor) + 1)],
  ['home', lineStart],
  ['ctrl+a', lineStart],
  ['end', lineEnd],
  ['ctrl+e', lineEnd],
  ['ctrl+left', wordLeft],
  ['alt+b', wordLeft],
  ['ctrl+right', wordRight],
  ['alt+f', wordRight],
]);

const DELETIONS = new Map<string, Motion>([
  ['backspace', left],
  ['delete', right],
  ['ctrl+d', right],
  ['ctrl+w', wordLeft],
  ['alt+backspace', wordLeft],
  ['ctrl+u', lineStart],
  ['ctrl+k', lineEnd],
]);

const split = (text: string, at: number): Editor => ({ before: text.slice(0, at), after: text.slice(at) });

export function insert({ before, after }: Editor, text: string): Editor {
  return { before: before + text, after };
}

/** The editor after a named key. Keys that mean nothing to it leave it as it is. */
export function edit(editor: Editor, key: string): Editor {
  const text = textOf(editor);
  const move = MOVES.get(key);
  if (move) return split(text, move(editor));
  const cursor = editor.before.length;
  const other = DELETIONS.get(key)?.(editor) ?? cursor;
  return { before: text.slice(0, Math.min(cursor, other)), after: text.slice(Math.max(cursor, other)) };
}

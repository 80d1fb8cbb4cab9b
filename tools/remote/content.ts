import { type OutputWithFiles, type ToolFile, withFiles } from '../../schema/tool.js';

export type Piece = string | ToolFile;

export function textIn(pieces: readonly Piece[]): string {
  return pieces.filter((piece) => typeof piece === 'string').join('\n');
}

/** The runtime says which of the files a model cannot be shown. */
export function outputOf(pieces: readonly Piece[]): string | OutputWithFiles {
  const files = pieces.filter((piece) => typeof piece !== 'string');
  return files.length > 0 ? withFiles(textIn(pieces), files) : textIn(pieces);
}

import { statSync } from 'node:fs';
import { SESSION_ID } from '../../schema/constants.js';

export interface Selection {
  files: string[];
  sessions: string[];
}

/** A name is a file if there is such a file, if it is named like an export, or if it cannot be a session's id. */
export function selectionOf(targets: string[]): Selection {
  const isFile = (name: string): boolean =>
    !SESSION_ID.test(name) || /\.(jsonl|gz)$/i.test(name) || !!statSync(name, { throwIfNoEntry: false })?.isFile();
  const names = [...new Set(targets)];
  return { files: names.filter(isFile), sessions: names.filter((name) => !isFile(name)) };
}

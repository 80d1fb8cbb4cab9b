import type { Stats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, posix } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { distance } from 'fastest-levenshtein';
import { MB } from '../../schema/constants.js';
import { ToolError } from '../../schema/tool.js';
import { ifMissing, type Location } from './paths.js';

export const MAX_FILE_MB = 20;
export const MAX_FILE_BYTES = MAX_FILE_MB * MB;

/** Turns a failure of the file system into an error for the model, which is then not retried. */
export async function explaining<T>(path: string, action: () => Promise<T>): Promise<T> {
  try {
    return await action();
  } catch (error) {
    const known = getSystemErrorMap().get((error as NodeJS.ErrnoException | undefined)?.errno ?? 0);
    if (!known) throw error;
    throw new ToolError(`${path}: ${known[1]} (${known[0]}). Check the path, or tell the user.`, { cause: error });
  }
}

export async function statExisting(location: Location): Promise<Stats> {
  const stats = await stat(location.path).catch(ifMissing);
  if (stats) return stats;
  const similar = await similarName(location);
  const advice = similar ? `Did you mean ${similar}?` : 'Find it with glob.';
  throw new ToolError(`${location.name} does not exist. ${advice}`);
}

/** Opening a pipe or a device could wait for ever, so this comes first. */
export function requireSmallFile({ name }: Location, stats: Stats): void {
  if (!stats.isFile()) {
    throw new ToolError(`${name} is ${stats.isDirectory() ? 'a folder' : 'a pipe, socket or device'}. Name a file.`);
  }
  if (stats.size <= MAX_FILE_BYTES) return;
  const problem = `${name} has ${stats.size} bytes, over the limit of ${MAX_FILE_MB} MB`;
  throw new ToolError(`${problem}. Work on it with a shell command.`);
}

async function similarName({ path, name }: Location): Promise<string | undefined> {
  const wanted = basename(path).normalize().toLowerCase();
  const siblings = await readdir(dirname(path)).catch(() => []);
  const [nearest] = siblings
    .map((sibling) => ({ sibling, edits: distance(wanted, sibling.normalize().toLowerCase()) }))
    .filter(({ edits }) => edits <= Math.min(3, wanted.length / 3))
    .sort((a, b) => a.edits - b.edits);
  return nearest && posix.join(posix.dirname(name), nearest.sibling);
}

import { mkdir, readlink, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, relative, resolve, sep } from 'node:path';
import { z } from 'zod';
import { type Awaitable, type SessionContext, ToolError } from '../../schema/tool.js';

export type Root = string | ((context: SessionContext) => Awaitable<string>);

/** A path with every symbolic link resolved, known to lie inside the root. It need not exist. */
export interface Location {
  root: string;
  path: string;
  /** From the root, with forward slashes: what the model is shown. */
  name: string;
}

const MAX_LINKS = 40;

export const pathSchema = z.string().min(1).max(4096).describe('Relative to the workspace root.');

export async function locate(root: Root, context: SessionContext, path: string): Promise<Location> {
  if (path.includes('\0')) throw new ToolError('A path cannot contain a NUL character.');
  const realRoot = await openRoot(root, context);
  const location = await confine(realRoot, resolve(realRoot, path));
  if (location) return location;
  throw new ToolError(`${path} is outside the workspace, or a link that leads outside. Use a path under its root.`);
}

export async function confine(root: string, absolute: string): Promise<Location | undefined> {
  const path = await resolveLinks(absolute);
  const name = relative(root, path);
  if (name === '..' || name.startsWith(`..${sep}`) || isAbsolute(name)) return undefined;
  return { root, path, name: name.replaceAll(sep, '/') || '.' };
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

/** For `catch`: a file that is not there gives `undefined`. */
export function ifMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

/** A fixed root that is missing is a mistake. One chosen per session is made at its first use. */
async function openRoot(root: Root, context: SessionContext): Promise<string> {
  const path = typeof root === 'string' ? root : await root(context);
  if (typeof path !== 'string' || !path) throw new ToolError('This session has no workspace.');
  if (typeof root !== 'string') await mkdir(path, { recursive: true });
  const real = await realpath(path).catch(ifMissing);
  if (real) return real;
  throw new ToolError(`The workspace root ${path} does not exist on this worker. Tell the user; a retry cannot help.`);
}

/** Unlike `realpath`, follows a link whose target is missing, since a write would create that target. */
async function resolveLinks(path: string, followed = 0): Promise<string> {
  const real = await realpath(path).catch((error) => (codeOf(error) === 'ENOTDIR' ? undefined : ifMissing(error)));
  if (real) return real;
  const parent = await resolveLinks(dirname(path), followed);
  const candidate = join(parent, basename(path));
  const target = await readlink(candidate).catch(() => undefined);
  if (target === undefined) return candidate;
  if (followed >= MAX_LINKS) throw new ToolError(`${basename(path)} is a loop of symbolic links.`);
  return resolveLinks(resolve(parent, target), followed + 1);
}

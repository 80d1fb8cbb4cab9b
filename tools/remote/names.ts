import { createHash } from 'node:crypto';

const LONGEST = 64;

/**
 * A name that every provider takes. One that had to change ends in a digest of the original, so that it depends on no
 * other name and two names never become one.
 */
export function portableName(name: string): string {
  const plain = name.replace(/[^\w-]/g, '_').replace(/^from_/, 'from-');
  if (plain === name && name.length > 0 && name.length <= LONGEST) return name;
  const digest = createHash('sha256').update(name).digest('hex').slice(0, 6);
  return `${plain.slice(0, LONGEST - digest.length - 1)}_${digest}`;
}

export function remoteToolName(server: string, tool: string): string {
  return portableName(`${server}__${tool}`);
}

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

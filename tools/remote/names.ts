import { createHash } from 'node:crypto';

const LONGEST = 64;
const DIGEST = 6;

/**
 * A name that every provider takes. One that had to change ends in a digest of the original, so that it depends on no
 * other name and two names never become one.
 */
export function portableName(name: string): string {
  return plain(name) === name && name.length > 0 && name.length <= LONGEST ? name : withDigest(name, name);
}

export function remoteToolName(server: string, tool: string): string {
  const name = `${server}__${tool}`;
  // The tool `c` of the server `a__b` would have the name of the tool `b__c` of `a`.
  return /__|_$/.test(server) ? withDigest(name, JSON.stringify([server, tool])) : portableName(name);
}

/** How the names of all of a server's tools begin. */
export function remoteToolPrefix(server: string): string {
  return plain(`${server}__`).slice(0, LONGEST - DIGEST - 1);
}

function plain(name: string): string {
  return name.replace(/[^\w-]/g, '_').replace(/^from_/, 'from-');
}

function withDigest(name: string, original: string): string {
  const digest = createHash('sha256').update(original).digest('hex').slice(0, DIGEST);
  return `${plain(name).slice(0, LONGEST - digest.length - 1)}_${digest}`;
}

export function byName(a: { name: string }, b: { name: string }): number {
  return a.name < b.name ? -1 : Number(a.name > b.name);
}

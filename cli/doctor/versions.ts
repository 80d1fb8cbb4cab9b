import type { Check } from '../../connections/checks.js';

/** As `engines` in package.json has it. */
const OLDEST_NODE = '20.6';

export function isAtLeast(version: string, oldest: string): boolean {
  return version.localeCompare(oldest, 'en', { numeric: true }) >= 0;
}

export function checkVersions(perdure: string): Check[] {
  const { node } = process.versions;
  return [
    { name: 'Perdure', status: 'ok', detail: perdure },
    isAtLeast(node, OLDEST_NODE)
      ? { name: 'Node', status: 'ok', detail: node }
      : { name: 'Node', status: 'fail', detail: node, remedy: `Use Node ${OLDEST_NODE} or later.` },
  ];
}

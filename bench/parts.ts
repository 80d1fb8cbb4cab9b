/** Each is a file beside this one that exports `run()`. */
export const PARTS = [
  'turns',
  'interrupt',
  'recovery',
  'outage',
  'endless',
  'peers',
  'capacity',
  'startup',
  'limits',
  'readers',
  'replay',
  'markdown',
  'search',
  'locomo',
] as const;

export type Part = (typeof PARTS)[number];

export const NEEDS_NO_SERVERS: readonly Part[] = ['startup', 'markdown'];

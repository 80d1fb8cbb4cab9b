import type { Remote } from './remote.js';
import { range, sized } from './sampling.js';

export const CROWD = sized(100, 8);

/** Turns a second, while each session of the crowd takes this many plain turns, one after another. */
export function crowdRate(remote: Remote, turns: number, via?: string): Promise<number> {
  const kinds = range(turns).map(() => 'plain' as const);
  const blocks = range(CROWD).map((n) => ({ session: `crowd-${via ?? 'default'}-${n}`, kinds, via }));
  return remote.call('crowd', blocks);
}

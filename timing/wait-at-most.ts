import { pause } from './pause.js';

/** Gives `undefined` if `work` takes longer than `ms`. The work goes on after that. */
export function waitAtMost<T>(ms: number, work: Promise<T>): Promise<T | undefined> {
  const timer = new AbortController();
  return Promise.race([work, pause(ms, timer.signal).then(() => undefined)]).finally(() => timer.abort());
}

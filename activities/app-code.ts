import { AsyncLocalStorage } from 'node:async_hooks';
import type { Logger } from 'pino';

/** A call into the app's own code. */
export interface Origin {
  /** Such as `tool pay`, `hook afterTurn` or `instructions`. */
  source: string;
  session?: string;
  call?: string;
}

export interface AppCall extends Origin {
  log: Logger;
}

const calls = new AsyncLocalStorage<AppCall>();

/** Runs code of the app's, so that an error from a timer or a promise that it leaves behind can be traced to it. */
export function runAppCode<T>(log: Logger, origin: Origin, work: () => T): T {
  return calls.run({ ...origin, log }, work);
}

/** The call that started whatever is running now, however long ago it returned. */
export function currentAppCall(): AppCall | undefined {
  return calls.getStore();
}

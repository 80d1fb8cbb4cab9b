import type { Logger } from 'pino';
import { currentAppCall } from '../activities/app-code.js';
import { orUndefined } from '../schema/fallible.js';
import { RateLimit } from '../timing/rate-limit.js';

// A stray error is an exception that nothing catches, or a rejection that nothing handles. Node would end the process.

const PERIOD_MS = 60_000;
/** Each source has a share, so that one tool's flood does not hide another's first error. */
const LINES = { forEachSource: 10, inAll: 100 };

const bySource = new RateLimit(LINES.forEachSource, PERIOD_MS, 'window');
const inAll = new RateLimit(LINES.inAll, PERIOD_MS, 'window');
let total = 0;
let leftOut = 0;
let isWatching = false;
let ownsProcess = false;

/** For a process that is Perdure's own: every stray error is logged, and none ends it. */
export function surviveStrayErrors(log: Logger): void {
  ownsProcess = true;
  process.on('uncaughtException', (error, kind) => report(log, error, kind));
  process.on('unhandledRejection', (reason) => report(log, reason, 'unhandledRejection'));
}

/**
 * For a process that only embeds a worker: an error that one of our calls left behind is logged and survived. A standing
 * listener would also keep the host's own errors from ending it, so one is added just before each of ours is raised.
 */
export function surviveStrayErrorsOfCalls(): void {
  if (isWatching) return;
  isWatching = true;
  process.on('uncaughtExceptionMonitor', (error, kind: NodeJS.UncaughtExceptionOrigin) => {
    const call = currentAppCall();
    if (!call || ownsProcess || process.hasUncaughtExceptionCaptureCallback()) return;
    process.once('uncaughtException', () => report(audible(call.log), error, kind));
  });
}

/** How many there have been, logged or not. */
export function strayErrorCount(): number {
  return total;
}

/** A test stack's log is silent by default, and an error that would have ended the process should not pass unseen. */
function audible(log: Logger): Logger {
  return log.level === 'silent' && !process.env.PERDURE_LOG_LEVEL ? log.child({}, { level: 'error' }) : log;
}

function report(log: Logger, error: unknown, kind: NodeJS.UncaughtExceptionOrigin): void {
  total++;
  const { source, session, call } = currentAppCall() ?? {};
  if (bySource.take(source ?? '') > 0 || inAll.take('') > 0) {
    leaveOut(log);
    return;
  }
  const what = kind === 'unhandledRejection' ? 'Nothing handled a rejected promise' : 'Nothing caught an exception';
  // A throw from here, as from a getter on the error, would end the process after all.
  orUndefined(() => log.error({ err: error, source, session, call }, `${what}. The process goes on.`));
}

function leaveOut(log: Logger): void {
  if (leftOut++ > 0) return;
  const sumUp = (): void => {
    log.error({ count: leftOut }, 'Further stray errors were not logged.');
    leftOut = 0;
  };
  setTimeout(sumUp, PERIOD_MS).unref();
}

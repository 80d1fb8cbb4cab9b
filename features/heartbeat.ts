import { Context } from '@temporalio/activity';

const HEARTBEAT_MS = 1000;

/** Tells Temporal that the current activity is alive while `work` runs. `signal` fires if Temporal gives it up. */
export async function withHeartbeat<T>(work: (signal: AbortSignal) => Promise<T>, details?: () => unknown): Promise<T> {
  const context = Context.current();
  const timer = setInterval(() => context.info.isLocal || context.heartbeat(details?.()), HEARTBEAT_MS);
  try {
    return await work(context.cancellationSignal);
  } finally {
    clearInterval(timer);
  }
}

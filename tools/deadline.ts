/**
 * Gives a task a signal that fires with `parent`, or after a time.
 * On Node 20 a timeout passed to `AbortSignal.any` can be collected before it fires.
 */
export async function withDeadline<T>(
  parent: AbortSignal,
  ms: number,
  task: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  parent.throwIfAborted();
  const controller = new AbortController();
  const abort = (): void => controller.abort(parent.reason);
  const timer = setTimeout(abort, ms);
  parent.addEventListener('abort', abort);
  try {
    return await task(controller.signal);
  } finally {
    clearTimeout(timer);
    parent.removeEventListener('abort', abort);
  }
}

/** How long the app's own functions may take, tools aside. */
const CALLBACK_MS = 30_000;
/** The longest delay that `setTimeout` takes. */
export const LONGEST_TIMER_MS = 2 ** 31 - 1;

export class TimedOut extends Error {
  override readonly name = 'TimeoutError';
}

/** Runs code of the app's, and stops waiting for it when `signal` fires or time is up, even if it pays no heed. */
export async function bounded<T>(
  signal: AbortSignal,
  work: (signal: AbortSignal) => T | Promise<T>,
  ms = CALLBACK_MS,
): Promise<T> {
  signal.throwIfAborted();
  const abort = new AbortController();
  const forward = (): void => abort.abort(signal.reason);
  const timer = setTimeout(
    () => abort.abort(new TimedOut(`No result after ${ms / 1000} s.`)),
    Math.min(ms, LONGEST_TIMER_MS),
  );
  signal.addEventListener('abort', forward);
  try {
    return await new Promise<T>((resolve, reject) => {
      abort.signal.addEventListener('abort', () => reject(abort.signal.reason));
      Promise.resolve(work(abort.signal)).then(resolve, reject);
    });
  } finally {
    clearTimeout(timer);
    signal.removeEventListener('abort', forward);
  }
}

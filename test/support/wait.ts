import { setTimeout as sleep } from 'node:timers/promises';

/** Polls until `check` gives something truthy, and returns that. */
export async function until<T>(check: () => T | Promise<T>, timeout = 30_000): Promise<NonNullable<T>> {
  const failure = new Error(`Still false after ${timeout} ms: ${check}`);
  for (const deadline = Date.now() + timeout; Date.now() < deadline; await sleep(15)) {
    const value = await check();
    if (value) return value;
  }
  throw failure;
}

/** A promise that the test settles, to hold a model or a tool at a chosen point. */
export function gate() {
  let open = () => {};
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return Object.assign(opened, { open });
}

export const never = new Promise<never>(() => {});

/** Runs the tasks that share a key one after another. */
export function queuesByKey(): <T>(key: string, task: () => Promise<T>) => Promise<T> {
  const tails = new Map<string, Promise<unknown>>();
  return (key, task) => {
    const result = (tails.get(key) ?? Promise.resolve()).then(task, task).finally(() => {
      if (tails.get(key) === result) tails.delete(key);
    });
    tails.set(key, result);
    return result;
  };
}

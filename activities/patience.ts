/** How long a worker waits for another, in milliseconds. docs/guarantees.md and docs/deploying.md state these. */
export const PATIENCE = {
  /** For a worker that is connected and does not renew its lease: it is blocked or frozen, or its host is gone. */
  silent: 30_000,
  /**
   * For a worker whose connection has closed, by whether its task may be run again. It is probably dead, but may be
   * unable to reconnect just now. Giving up a task that cannot be repeated loses its result.
   */
  disconnected: { repeatable: 3000, once: 13_000 },
  /** The same from when Postgres came back, since an outage closes the connections of the living too. */
  afterOutage: { repeatable: 13_000, once: 25_000 },
  /** For a worker that has the tool or the agent which this one lacks. */
  missing: 60_000,
  /** For a worker of the newer version that a session has moved on to. */
  outdated: 10_000,
};

export type Patience = typeof PATIENCE;

import { afterAll, beforeAll } from '@jest/globals';
import type { Harness } from './harness.js';
import { type ModelServer, startModelServer } from './model-server/index.js';

/**
 * A provider keeps the address of its first call, so harnesses that follow each other in one file need the same model
 * server. The function that this returns gives it to an open harness, in place of its own.
 */
export function useSharedModel(): (harness: Harness) => Promise<void> {
  let server: ModelServer;
  let close: () => Promise<void>;
  beforeAll(async () => {
    server = await startModelServer();
    close = server.close;
    server.close = async () => {};
  });
  afterAll(() => close());

  return async (harness) => {
    await harness.model.close();
    harness.model = Object.assign(server, { requests: [], refusals: [] });
    Object.assign(process.env, server.env);
  };
}

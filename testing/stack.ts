import { type Client, connect } from '../client/client.js';
import type { App } from '../schema/app.js';
import { createLog } from '../workers/log.js';
import { startWorker } from '../workers/worker.js';
import { openSandbox, type Sandbox } from './sandbox.js';

export interface TestStack extends Sandbox {
  /** A trusted client, which sees every owner and searches with the app's embedder. */
  client: Client;
}

/** Runs an app on real Postgres and Temporal, by default with a worker in this process. Call `stop` when done. */
export async function startTestStack(app: App, options: { worker?: boolean } = {}): Promise<TestStack> {
  const sandbox = await openSandbox();
  const log = createLog({ level: 'silent' });
  const starting = options.worker === false ? undefined : startWorker({ ...sandbox, app, log, grace: 0 });
  const worker = await starting?.catch(async (error) => {
    await sandbox.stop();
    throw error;
  });
  const temporal = { ...sandbox.temporal, codec: app.temporal?.codec };
  const client = await connect({ ...sandbox, temporal, embedder: app.embedder });
  const stop = async (): Promise<void> => {
    await Promise.all([client.close(), worker?.stop()]).finally(sandbox.stop);
  };
  return { ...sandbox, client, stop };
}

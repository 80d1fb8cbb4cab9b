import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { tsImport } from 'tsx/esm/api';

/** Starts one Postgres and one Temporal for all integration tests, unless PERDURE_TEST_SERVERS names running ones. */
export default async function startTestServers() {
  if (process.env.PERDURE_TEST_SERVERS) return;
  // Jest's module mapping, which finds `.ts` files behind `.js` imports, does not apply to a global set-up.
  const { startServers } = await tsImport('../../stack/servers.ts', import.meta.url);
  const dataDir = await mkdtemp(join(tmpdir(), 'perdure-test-'));
  const removeData = () => rm(dataDir, { recursive: true, force: true });
  const servers = await startServers({ dataDir, freePorts: true }).catch(async (error) => {
    await removeData();
    throw error;
  });
  void servers.exited.then((error) => console.error(error.message));

  const { temporalAddress, temporalUi, namespace, databaseUrl } = servers;
  process.env.PERDURE_TEST_SERVERS = JSON.stringify({ temporalAddress, temporalUi, namespace, databaseUrl });
  globalThis.stopTestServers = async () => {
    delete process.env.PERDURE_TEST_SERVERS;
    await servers.stop();
    await removeData();
  };
}

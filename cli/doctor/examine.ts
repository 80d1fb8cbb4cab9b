import { type Check, checkPostgres } from '../../connections/checks.js';
import { type App, agentsOf } from '../../schema/app.js';
import { scrub } from '../../schema/secrets.js';
import { messageOf } from '../../schema/text.js';
import { waitAtMost } from '../../timing/wait-at-most.js';
import { loadApp } from '../../workers/load-app.js';
import { counted } from '../output.js';
import { checkAuthentication, checkKeys, taskQueuesOf } from './app.js';
import { checkTemporal } from './temporal.js';
import { checkVersions } from './versions.js';

const POSTGRES_MS = 30_000;

/** Checks the deployment that the environment names. It only reads, and what is wrong is a result and not an error. */
export async function examine(version: string, file: string | undefined): Promise<Check[]> {
  // First, since an app may set the variables that name its servers.
  const { app, loaded } = await openApp(file);
  const [postgres, temporal, keys] = await Promise.all([
    checkDatabase(),
    checkTemporal(taskQueuesOf(app)),
    app ? checkKeys(app) : [],
  ]);
  const checks = [...checkVersions(version), ...postgres, ...temporal, loaded, ...keys, checkAuthentication(app)];
  return checks.map((check) => ({
    ...check,
    detail: scrub(check.detail),
    remedy: check.remedy && scrub(check.remedy),
  }));
}

async function openApp(file: string | undefined): Promise<{ app?: App; loaded: Check }> {
  const name = 'App';
  if (file === undefined) {
    const detail = "None was given, so its models' keys and its tools' task queues were not checked.";
    return { loaded: { name, status: 'warn', detail, remedy: 'Add --app FILE.' } };
  }
  try {
    const app = await loadApp(file);
    return { app, loaded: { name, status: 'ok', detail: `It loads, with ${counted(agentsOf(app).size, 'agent')}.` } };
  } catch (error) {
    return { loaded: { name, status: 'fail', detail: messageOf(error), remedy: 'Mend the file, or correct --app.' } };
  }
}

async function checkDatabase(): Promise<Check[]> {
  const remedy = 'Check that it runs, and DATABASE_URL.';
  const detail = `Its checks did not end in ${POSTGRES_MS / 1000} s.`;
  return (await waitAtMost(POSTGRES_MS, checkPostgres({}))) ?? [{ name: 'Postgres', status: 'fail', detail, remedy }];
}

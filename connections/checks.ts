import { fieldsOf } from '../schema/json.js';
import { messageOf } from '../schema/text.js';
import { type Database, openDatabase } from '../store/database.js';
import { type ServerFacts, serverFacts } from '../store/inspection.js';
import { migrationStatus } from '../store/migrate.js';
import { findRoute } from '../store/route.js';
import { withConnection } from '../store/silence.js';
import { temporalClient } from './connect.js';
import { explainDeafness, poolsBySession, SESSION_POOLER } from './postgres.js';
import { databaseUrlOf, directUrlOf, migratesAtStart, poolSize, type Servers } from './settings.js';
import { inspectTie, WrongPair } from './tie.js';

export interface Check {
  name: string;
  status: 'ok' | 'warn' | 'fail';
  detail: string;
  remedy?: string;
}

type Finding = Omit<Check, 'name'>;

const OLDEST_TESTED = 15;
const ANSWER_MS = 5000;

const ok = (detail: string): Finding => ({ status: 'ok', detail });
const warn = (detail: string, remedy: string): Finding => ({ status: 'warn', detail, remedy });
const fail = (detail: string, remedy?: string): Finding => ({ status: 'fail', detail, remedy });

/** Node gives no message when each of a name's addresses refuses. */
const reasonOf = (error: unknown): string => messageOf(error) || String(fieldsOf(error).code);

/** Checks Postgres, and its tie to the Temporal namespace. It changes nothing and never throws. */
export async function checkPostgres(servers: Servers): Promise<Check[]> {
  const settings = checkSettings(servers);
  if (settings) return [{ name: 'Settings', ...settings }];
  let db: Database | undefined;
  try {
    const url = databaseUrlOf(servers);
    await withConnection(url, ANSWER_MS, (client) => client.query('select'));
    db = openDatabase(url, 1, { prepares: false, silenceMs: ANSWER_MS });
    return await checkReached(servers, db, await serverFacts(db));
  } catch (error) {
    const remedy = 'Check DATABASE_URL. If a private authority signed the certificate, add sslrootcert=FILE to it.';
    return [{ name: 'Postgres', ...fail(`It cannot be reached: ${reasonOf(error)}`, remedy) }];
  } finally {
    await db?.destroy().catch(() => {});
  }
}

/** Nothing if a worker would accept them. */
function checkSettings({ databaseDirectUrl = process.env.DATABASE_DIRECT_URL }: Servers): Finding | undefined {
  if (databaseDirectUrl && !/^(postgres(ql)?:|socket:|\/)/.test(databaseDirectUrl))
    return fail(
      'DATABASE_DIRECT_URL is not a Postgres address.',
      'Use the form postgres://user:password@host/database.',
    );
  try {
    poolSize();
    migratesAtStart();
    return undefined;
  } catch (error) {
    return fail(messageOf(error));
  }
}

async function checkReached(servers: Servers, db: Database, facts: ServerFacts): Promise<Check[]> {
  const checks: Record<string, () => Finding | Promise<Finding>> = {
    Postgres: () => ok(`It answers to the role "${facts.role}".`),
    'Postgres version': () => checkVersion(facts),
    Writable: () => checkWritable(facts),
    Migrations: () => checkMigrations(db, facts),
    Rights: () => checkRights(facts),
    ltree: () => checkLtree(facts),
    Pooler: () => checkPooler(servers),
    'Namespace tie': () => checkTie(servers, db),
  };
  const results: Check[] = [];
  for (const [name, check] of Object.entries(checks)) {
    try {
      results.push({ name, ...(await check()) });
    } catch (error) {
      results.push({ name, ...fail(reasonOf(error)) });
    }
  }
  return results;
}

function checkVersion({ version, major }: ServerFacts): Finding {
  if (major >= OLDEST_TESTED) return ok(version);
  return warn(`${version} is older than any that Perdure is tested on.`, `Upgrade to ${OLDEST_TESTED} or later.`);
}

function checkWritable({ isReadOnly }: ServerFacts): Finding {
  if (!isReadOnly) return ok('It takes writes.');
  return fail('It is read-only.', 'Point DATABASE_URL at the primary, and check default_transaction_read_only.');
}

async function checkMigrations(db: Database, { mayCreate }: ServerFacts): Promise<Finding> {
  const { pending, later } = await migrationStatus(db);
  if (pending.length > 0) {
    const report = mayCreate && migratesAtStart() ? warn : fail;
    return report(`The database lacks ${pending.join(', ')}.`, 'Run "perdure migrate" as the owner of the schema.');
  }
  if (later.length === 0) return ok('The database is up to date.');
  return warn(`A later release has added ${later.join(', ')}. This one still works.`, 'Finish the upgrade.');
}

function checkRights({ role, closedTables, isOpenToAll }: ServerFacts): Finding {
  const grantee = `"${role}"`;
  if (closedTables.length > 0) {
    return fail(
      `The role ${grantee} lacks rights on ${closedTables.join(', ')}.`,
      `As their owner, run: grant usage on schema perdure to ${grantee}; grant select, insert, update, delete on all tables in schema perdure to ${grantee};`,
    );
  }
  const detail = `The role ${grantee} lacks no right on Perdure's tables.`;
  if (!isOpenToAll) return ok(detail);
  return ok(`${detail} Any role of the server can listen to conversations, until CONNECT is revoked from public.`);
}

function checkLtree({ ltreeSchema, isLtreeAvailable }: ServerFacts): Finding {
  if (ltreeSchema) return ok(`It is in the schema ${ltreeSchema}.`);
  if (isLtreeAvailable) return ok('The server has it, and the first migration enables it.');
  return fail('The server lacks this extension.', "Install Postgres's contrib package.");
}

async function checkPooler(servers: Servers): Promise<Finding> {
  const route = await findRoute(databaseUrlOf(servers), directUrlOf(servers), ANSWER_MS);
  if (route === 'direct') return ok('There is none.');
  if (route === 'deaf') return { status: 'fail', ...explainDeafness(servers) };
  if (route === 'untested') return warn('LISTEN cannot be tested on a standby.', 'Connect to the primary.');
  if (!poolsBySession(servers, route)) return ok('Notifications arrive through DATABASE_DIRECT_URL.');
  const size = poolSize() ?? SESSION_POOLER.size;
  return ok(
    `It pools by session, and needs ${2 * size + 2} connections for each worker and ${size + 1} for each gateway.`,
  );
}

async function checkTie(servers: Servers, db: Database): Promise<Finding> {
  const temporal = await temporalClient(servers);
  const { namespace } = temporal.options;
  try {
    if (await inspectTie(db, temporal, ANSWER_MS)) return ok(`The database and "${namespace}" are tied to each other.`);
    return warn(`The database and "${namespace}" are not tied yet.`, 'Start a worker, which ties them.');
  } catch (error) {
    if (error instanceof WrongPair) return fail(error.problem, WrongPair.REMEDY);
    return warn(`It could not be checked: ${reasonOf(error)}`, 'Check that Temporal is up, and allows schedules.');
  } finally {
    await temporal.connection.close();
  }
}

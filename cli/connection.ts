import type { Command } from 'commander';
import type { Client } from '../client/client.js';
import type { Session } from '../client/session.js';
import { fieldsOf } from '../schema/json.js';
import type { OutputOptions } from './output.js';

export interface ClientOptions extends OutputOptions {
  url?: string;
  owner?: string;
  /** For a session that the command creates. */
  agent?: string;
}

/** Adds a command with the options that {@link withClient} reads. */
export function clientCommand(program: Command, usage: string, description: string): Command {
  return program
    .command(usage)
    .description(description)
    .optionsGroup('Common options:')
    .option('--url <url>', 'a gateway (default: PERDURE_URL, else DATABASE_URL directly, else the local stack)')
    .option('--owner <name>', 'act for this owner only; needs DATABASE_URL')
    .option('--json', 'print JSON')
    .optionsGroup('Options:');
}

export async function withClient<T>(options: ClientOptions, work: (client: Client) => Promise<T>): Promise<T> {
  const { connect } = await import('../client/client.js');
  const named = options.url ?? (process.env.PERDURE_URL || undefined);
  if (named === '') throw new Error("--url is empty. Give a gateway's address, such as http://127.0.0.1:7400.");
  const url = named ?? (process.env.DATABASE_URL ? undefined : await localGateway());
  if (url && options.owner !== undefined) {
    throw new Error('A gateway takes the owner from PERDURE_TOKEN. Leave out --owner, or use DATABASE_URL.');
  }
  const client = await connect({ url, owner: options.owner }).catch(explainDatabase);
  try {
    return await work(client);
  } finally {
    await client.close();
  }
}

export function withSession<T>(id: string, options: ClientOptions, work: (session: Session) => Promise<T>): Promise<T> {
  return withClient(options, (client) => work(client.session(id, { agent: options.agent })));
}

/** The driver's own message gives an address, but not whose it is. */
export function explainDatabase(error: unknown): never {
  const { code, syscall, message, errors } = fieldsOf(error);
  if (/SELF_SIGNED_CERT|^UNABLE_TO_(VERIFY|GET_ISSUER)/.test(String(code))) {
    const remedy = "Add sslrootcert=FILE, with its authority's certificate, to DATABASE_URL";
    throw new Error(`Postgres's certificate is not trusted (${message}). ${remedy}.`, { cause: error });
  }
  const failedCall = syscall ?? (Array.isArray(errors) ? fieldsOf(errors[0]).syscall : undefined);
  if (failedCall !== 'connect' && failedCall !== 'getaddrinfo') throw error;
  throw new Error(`Postgres is out of reach (${message || code}). Check DATABASE_URL.`, { cause: error });
}

async function localGateway(): Promise<string> {
  const { loadConfig } = await import('../stack/config.js');
  const { isListening, LOOPBACK } = await import('../stack/ports.js');
  const port = (await loadConfig()).ports.gateway;
  const url = `http://${LOOPBACK}:${port}`;
  if (port > 0 && (await isListening(port))) return url;
  const remedy = 'Start "perdure dev", or give --url, PERDURE_URL or DATABASE_URL';
  throw new Error(`No local stack is on port ${port}. ${remedy}.`);
}

import type { SessionInput } from '../schema/signals.js';
import type { SessionSummary } from '../store/sessions.js';
import { HttpTransport } from './http.js';
import { Session } from './session.js';
import type { Servers } from './settings.js';
import type { ListOptions, Transport } from './transport.js';

export class Client {
  constructor(private readonly transport: Transport) {}

  /** `input` counts only if the session is new. */
  session(id: string, input?: SessionInput): Session {
    return new Session(this.transport, id, input);
  }

  /** Newest first. */
  sessions(options: ListOptions = {}): Promise<SessionSummary[]> {
    return this.transport.list(options);
  }

  close(): Promise<void> {
    return this.transport.close();
  }
}

export interface ConnectOptions extends Servers {
  /** A gateway's address. Default `PERDURE_URL`, unless `databaseUrl` is given. */
  url?: string;
  /** For the gateway. Default `PERDURE_TOKEN`. */
  token?: string;
  /** Confines a direct client to one owner's data. Without it, it sees everything. */
  owner?: string;
}

/** Connects to a gateway if one is named, and otherwise to Postgres and Temporal themselves, as a trusted service. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  const { databaseUrl, owner, token = process.env.PERDURE_TOKEN } = options;
  const url = options.url ?? (databaseUrl ? undefined : process.env.PERDURE_URL);
  if (url) {
    if (owner === undefined) return new Client(new HttpTransport({ url, token }));
    throw new TypeError(`The gateway at ${url} takes the owner from the token. Leave out owner, or give databaseUrl.`);
  }
  const [{ Backend }, { DirectTransport }] = await Promise.all([import('./backend.js'), import('./direct.js')]);
  return new Client(new DirectTransport(await Backend.open(options), owner));
}

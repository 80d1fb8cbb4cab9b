import type { Servers } from '../connections/settings.js';
import type { Embedder, MessageHit, SearchOptions } from '../schema/knowledge.js';
import type { SessionInput } from '../schema/signals.js';
import type { SessionSummary } from '../store/sessions.js';
import { Cards } from './cards.js';
import { Documents } from './documents.js';
import { HttpTransport } from './http.js';
import { Session } from './session.js';
import type { ListOptions, Transport } from './transport.js';

export class Client {
  readonly documents: Documents;
  readonly cards: Cards;

  constructor(private readonly transport: Transport) {
    this.documents = new Documents(transport.knowledge);
    this.cards = new Cards(transport.memory);
  }

  /** `input` counts only if the session is new. */
  session(id: string, input?: SessionInput): Session {
    return new Session(this.transport, id, input);
  }

  /** Newest first. */
  sessions(options: ListOptions = {}): Promise<SessionSummary[]> {
    return this.transport.list(options);
  }

  /** What was said in the owner's sessions, best first. A direct client with no `owner` searches the default owner's. */
  search(query: string, options: SearchOptions = {}): Promise<MessageHit[]> {
    return this.transport.knowledge.searchMessages(query, options);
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
  /** For a direct client's searches. Give the app's own; a gateway has it already. */
  embedder?: string | Embedder;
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

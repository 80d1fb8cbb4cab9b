import type { SessionInput } from '../schema/signals.js';
import type { SessionSummary } from '../store/sessions.js';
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
  /** Confines the client to one owner's data. Without it, it sees everything. */
  owner?: string;
}

/** Connects to Postgres and Temporal themselves, as a trusted service. */
export async function connect(options: ConnectOptions = {}): Promise<Client> {
  const [{ Backend }, { DirectTransport }] = await Promise.all([import('./backend.js'), import('./direct.js')]);
  return new Client(new DirectTransport(await Backend.open(options), options.owner));
}

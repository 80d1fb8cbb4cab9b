import type { Servers } from '../connections/settings.js';
import { type ClientMembers, clientMembers } from '../features/client.js';
import type { OperationCall, OperationRequest, Route } from '../features/operation.js';
import type { Embedder } from '../schema/knowledge.js';
import type { SessionInput } from '../schema/signals.js';
import type { SessionSummary } from '../store/sessions.js';
import { HttpTransport } from './http.js';
import type { CoreOperations } from './operations/index.js';
import type { FailureFilter, FailurePage, RetryReport } from './operations/retries.js';
import { type Session, sessionHandle } from './session.js';
import type { ListOptions, Transport } from './transport.js';

export interface Client extends ClientMembers {
  /** `agent` and `metadata` count only if the session is new. With `owner`, another's session refuses every call. */
  session(id: string, input?: SessionInput): Session;
  /** Newest first. */
  sessions(options?: ListOptions): Promise<SessionSummary[]>;
  /** A page of the messages whose latest outcome is `failed`, oldest first. Pass its `next` as `cursor` for more. */
  failures(filter?: FailureFilter): Promise<FailurePage>;
  /** Runs such a page again, or with `dryRun` only says what that would do. */
  retryFailures(filter: FailureFilter & { dryRun?: boolean }): Promise<RetryReport>;
  close(): Promise<void>;
}

export function clientOver(transport: Transport): Client {
  const call = (route: Route, request?: OperationRequest): Promise<never> =>
    transport.request(route, request) as Promise<never>;
  const core: OperationCall<CoreOperations> = call;
  return {
    ...clientMembers(call),
    session: (id, input) => sessionHandle(transport, id, input),
    sessions: async (query) => (await core('GET /v1/sessions', { query })).sessions,
    failures: (query) => core('GET /v1/failures', { query }),
    retryFailures: (body) => core('POST /v1/failures/retry', { body, retry: 'ifRefused' }),
    close: () => transport.close(),
  };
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
    if (owner === undefined) return clientOver(new HttpTransport({ url, token }));
    throw new TypeError(`The gateway at ${url} takes the owner from the token. Leave out owner, or give databaseUrl.`);
  }
  const [{ Backend }, { DirectTransport }] = await Promise.all([import('./backend.js'), import('./direct.js')]);
  return clientOver(new DirectTransport(await Backend.open(options), { owner }));
}

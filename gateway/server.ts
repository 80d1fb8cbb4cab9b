import { once, setMaxListeners } from 'node:events';
import { createServer, type RequestListener, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { getRequestListener } from '@hono/node-server';
import type { Logger } from 'pino';
import { Backend } from '../client/backend.js';
import type { PostgresOptions } from '../connections/postgres.js';
import type { Probes } from '../connections/probes.js';
import { tieGateway } from '../connections/tie.js';
import type { App } from '../schema/app.js';
import { fieldsOf } from '../schema/json.js';
import { keepSecrets } from '../schema/secrets.js';
import { messageOf } from '../schema/text.js';
import type { Database } from '../store/database.js';
import { createApi, gatewayProbes } from './api.js';
import { authenticatorOf } from './auth.js';
import type { StreamTimes } from './env.js';
import { isLoopback } from './origins.js';
import { problemOf, problemResponse } from './problems.js';
import { rateLimitOf } from './rate-limit.js';

export interface GatewayOptions extends PostgresOptions {
  app: App;
  /** Default `127.0.0.1`. Any address beyond loopback needs authentication. */
  host?: string;
  /** 0 picks a free one. */
  port: number;
  log: Logger;
  /** The base URL of the Temporal UI, for the console's links. */
  temporalUi?: string;
  /** Default `PERDURE_TOKENS`. */
  tokens?: string;
  streams?: Partial<StreamTimes>;
  /** Sees each request, to count it. */
  onRequest?: RequestListener;
}

export interface RunningGateway {
  url: string;
  /** Ends streams and waits, which their clients resume elsewhere, and lets other requests finish. */
  stop(): Promise<void>;
  probes: Probes;
  /** For metrics. */
  db: Database;
}

const STREAM_TIMES: StreamTimes = { keepAliveMs: 15_000, stallMs: 30_000, recheckMs: 60_000 };
const GRACE_MS = 5000;
/** Longer than load balancers keep an idle connection, so that they never reuse one that is being closed. */
const IDLE_CONNECTION_MS = 65_000;

export async function startGateway(options: GatewayOptions): Promise<RunningGateway> {
  const { app, host = '127.0.0.1', port, log, tokens = process.env.PERDURE_TOKENS } = options;
  keepSecrets(options, { PERDURE_TOKENS: tokens });
  const authenticate = authenticatorOf(app, tokens);
  if (!authenticate && !isLoopback(host)) {
    const remedy = 'Set PERDURE_TOKENS, give the app an authenticate function, or listen on 127.0.0.1';
    throw new Error(`The gateway will not listen on "${host}" with no authentication. ${remedy}.`);
  }
  const rate = rateLimitOf(app, process.env.PERDURE_RATE_LIMIT);
  const streams = { ...STREAM_TIMES, ...options.streams };
  const stopping = new AbortController();
  setMaxListeners(0, stopping.signal);

  const backend = await Backend.open(options, app);
  const server = createServer({ keepAliveTimeout: IDLE_CONNECTION_MS });
  const admission = { backend, log, authenticate, rate, streams, stopping: stopping.signal };
  try {
    await tieGateway(backend.db, backend.temporal, options);
    const { fetch } = createApi(app, admission, options.temporalUi);
    // The adapter's own cleanup would cut a connection whose body was refused, perhaps before the refusal is read.
    const adapter = { overrideGlobalObjects: false, autoCleanupIncoming: false, errorHandler: malformed };
    if (options.onRequest) server.on('request', options.onRequest);
    server.on('request', getRequestListener(fetch, adapter));
    await listen(server, host, port);
  } catch (error) {
    await backend.close();
    throw error;
  }

  let stopped: Promise<void> | undefined;
  const stop = async (): Promise<void> => {
    stopping.abort();
    await drain(server);
    await backend.close();
  };
  return { url: urlOf(server), stop: () => (stopped ??= stop()), probes: gatewayProbes(admission), db: backend.db };
}

function malformed(): Response {
  return problemResponse(problemOf(400, 'invalid', 'The URL or the Host header is malformed.'));
}

async function listen(server: Server, host: string, port: number): Promise<void> {
  try {
    await once(server.listen({ host, port, backlog: 4096 }), 'listening');
  } catch (error) {
    const isBusy = fieldsOf(error).code === 'EADDRINUSE';
    const reason = isBusy ? 'it is in use. Stop what listens there, or choose another port' : messageOf(error);
    throw new Error(`The gateway cannot listen on port ${port} of ${host}: ${reason}.`, { cause: error });
  }
}

function urlOf(server: Server): string {
  const { address, family, port } = server.address() as AddressInfo;
  const host = ['0.0.0.0', '::'].includes(address) ? 'localhost' : family === 'IPv6' ? `[${address}]` : address;
  return `http://${host}:${port}`;
}

/** Node closes only the connections that are idle at the moment it is asked, so it is asked again. */
async function drain(server: Server): Promise<void> {
  const sweep = setInterval(() => server.closeIdleConnections(), 20);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE_MS);
  await new Promise((resolve) => server.close(resolve));
  clearInterval(sweep);
  clearTimeout(deadline);
}

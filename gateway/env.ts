import type { HttpBindings } from '@hono/node-server';
import type { OpenAPIHono } from '@hono/zod-openapi';
import type { Context } from 'hono';
import type { Logger } from 'pino';
import type { Client } from '../client/client.js';
import type { DirectTransport } from '../client/direct.js';

/** An authenticated request's author, and all that it can reach. */
export interface Caller {
  owner: string;
  client: Client;
  /** For what a client has no method for. */
  transport: DirectTransport;
  /** Fires when the caller hangs up or loses access, or the gateway stops. It should end a wait, never a turn. */
  signal: AbortSignal;
  /** Logs a failure that is not the caller's doing, and gives what the caller may be told. */
  explain(error: unknown): string;
}

export interface StreamTimes {
  keepAliveMs: number;
  /** A reader that takes nothing for this long is dropped. */
  stallMs: number;
  /** How often the caller of a request that is still open is authenticated again. */
  recheckMs: number;
}

export interface Env {
  Bindings: HttpBindings;
  Variables: { caller: Caller; streams: StreamTimes; log: Logger };
}

export type Api = OpenAPIHono<Env>;
export type Exchange = Context<Env>;

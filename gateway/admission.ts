import type { MiddlewareHandler } from 'hono';
import type { Logger } from 'pino';
import type { Backend } from '../client/backend.js';
import { clientOver } from '../client/client.js';
import { DirectTransport } from '../client/direct.js';
import type { Authenticate } from '../schema/app.js';
import { DEFAULT_OWNER } from '../schema/constants.js';
import { Refusal } from '../schema/refusal.js';
import type { RateLimit } from '../timing/rate-limit.js';
import type { Env, Exchange, StreamTimes } from './env.js';
import { diagnose, problemOf, problemResponse, Stopping } from './problems.js';

export interface Admission {
  backend: Backend;
  log: Logger;
  authenticate?: Authenticate;
  rate: RateLimit;
  streams: StreamTimes;
  stopping: AbortSignal;
}

/** Finds out who is calling and counts the request. Whatever is mounted after this gets a `caller`. */
export function admitCallers(admission: Admission): MiddlewareHandler<Env> {
  const { backend, log, authenticate, rate, streams, stopping } = admission;
  return async (exchange, next) => {
    const lifetime = lifetimeOf(exchange, stopping);
    const { signal } = lifetime;
    const identity = authenticate ? await authenticate(exchange.req.raw) : { owner: DEFAULT_OWNER };
    if (!identity) throw unauthorized();
    const { owner, name = owner, metadata } = identity;

    const seconds = rate.take(owner);
    if (seconds > 0) {
      const detail = `The limit is ${rate.requests} requests a minute. Try again in ${seconds} s.`;
      return problemResponse(problemOf(429, 'rate_limited', detail), { 'retry-after': String(seconds) });
    }
    if (authenticate) {
      const isAllowed = async (): Promise<boolean> => (await authenticate(exchange.req.raw))?.owner === owner;
      recheck(isAllowed, streams.recheckMs, lifetime);
    }
    const transport = new DirectTransport(backend, { owner, name, metadata });
    exchange.set('caller', {
      owner,
      client: clientOver(transport),
      transport,
      signal,
      explain: (error) => diagnose(error, log).detail,
    });
    exchange.set('streams', streams);
    exchange.set('log', log);
    return next();
  };
}

function unauthorized(): Refusal {
  return new Refusal('unauthorized', 'Send a valid token, as "Authorization: Bearer TOKEN".');
}

/** A stream can stay open for days, and must not outlive its caller's right to it. */
function recheck(isAllowed: () => Promise<boolean>, ms: number, lifetime: AbortController): void {
  if (lifetime.signal.aborted) return;
  const timer = setInterval(async () => {
    try {
      if (!(await isAllowed())) throw unauthorized();
    } catch (error) {
      lifetime.abort(error);
    }
  }, ms).unref();
  lifetime.signal.addEventListener('abort', () => clearInterval(timer));
}

function lifetimeOf({ env }: Exchange, stopping: AbortSignal): AbortController {
  const controller = new AbortController();
  const end = (): void => {
    stopping.removeEventListener('abort', end);
    controller.abort(new Stopping());
  };
  stopping.addEventListener('abort', end);
  env.outgoing.once('close', end);
  if (stopping.aborted) end();
  return controller;
}

import { isIPv4 } from 'node:net';
import type { MiddlewareHandler } from 'hono';
import { Refusal } from '../schema/refusal.js';
import { bearerOf } from './auth.js';

export function isLoopback(host: string): boolean {
  return ['localhost', '::1', '[::1]'].includes(host.toLowerCase()) || (isIPv4(host) && host.startsWith('127.'));
}

/**
 * Keeps other sites' pages from acting through a visitor's browser. With no authentication, that takes the `Host` too,
 * since a site can point its own name at loopback.
 */
export function sameSiteOnly(isAuthenticated: boolean, origins: readonly string[]): MiddlewareHandler {
  return (exchange, next) => {
    const { headers } = exchange.req.raw;
    const host = urlOf(`http://${headers.get('host')}`);
    if (!isAuthenticated && !(host && isLoopback(host.hostname))) {
      throw new Refusal('forbidden', 'With no authentication, the Host must be loopback. Set PERDURE_TOKENS.');
    }
    const origin = headers.get('origin');
    if (origin === null || origins.includes(origin) || isSameHost(urlOf(origin), host)) return next();
    // A page cannot borrow a token as it can a cookie. Behind a proxy, only the browser knows the site's own name.
    if (isAuthenticated && (bearerOf(headers) || headers.get('sec-fetch-site') === 'same-origin')) return next();
    throw new Refusal('forbidden', `The Origin ${JSON.stringify(origin)} is foreign. List it in gateway.origins.`);
  };
}

function isSameHost(a: URL | undefined, b: URL | undefined): boolean {
  if (!a || !b || a.port !== b.port) return false;
  return a.hostname === b.hostname || (isLoopback(a.hostname) && isLoopback(b.hostname));
}

function urlOf(text: string): URL | undefined {
  return URL.canParse(text) ? new URL(text) : undefined;
}

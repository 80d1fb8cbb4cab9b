import { createHash, timingSafeEqual } from 'node:crypto';
import { z } from 'zod';
import type { App, Authenticate, Identity } from '../schema/app.js';
import { describeIssues } from '../schema/refusal.js';
import { owner, smallObject } from '../schema/signals.js';

const identity = z.object({ owner, metadata: smallObject.optional(), name: z.string().min(1).max(2000).optional() });

/** Undefined if neither tokens nor the app's own function are configured. */
export function authenticatorOf({ authenticate }: App, tokens = ''): Authenticate | undefined {
  const known = parseTokens(tokens);
  if (known.length === 0 && !authenticate) return undefined;
  return async ({ url, method, headers }) => {
    const digest = digestOf(bearerOf(headers) ?? '');
    // Digests have one length, and every one is compared, so the time taken says nothing about a token.
    const [match] = known.filter((token) => timingSafeEqual(token.digest, digest));
    if (match) return { owner: match.owner };
    return checked(await authenticate?.(new Request(url, { method, headers })));
  };
}

export function bearerOf(headers: Headers): string | undefined {
  return /^Bearer +(\S+)$/i.exec(headers.get('authorization') ?? '')?.[1];
}

/** Errors name an entry by its place, since its text is a secret. */
function parseTokens(tokens: string): { digest: Buffer; owner: string }[] {
  const owners = new Map<string, string>();
  const entries = tokens.split(/[,\n]/).filter((entry) => entry.trim());
  if (entries.length === 0 && tokens.trim()) throw new Error('PERDURE_TOKENS has no entry. Write token:owner,...');
  for (const [index, entry] of entries.entries()) {
    const [, token, name] = /^([!-9;-~]+) *: *(.+)$/.exec(entry.trim()) ?? [];
    const wrong = (why: string): Error => new Error(`Entry ${index + 1} of PERDURE_TOKENS ${why}.`);
    if (!token || !name) throw wrong('is not token:owner. Write, for example, PERDURE_TOKENS=s3cret:acme,0ther:globex');
    if (!owner.safeParse(name).success) throw wrong('has an owner that is not 1 to 128 printable characters');
    if ((owners.get(token) ?? name) !== name) throw wrong('repeats the token of another owner. Give each its own');
    owners.set(token, name);
  }
  return [...owners].map(([token, name]) => ({ digest: digestOf(token), owner: name }));
}

function digestOf(token: string): Buffer {
  return createHash('sha256').update(token).digest();
}

/** A transport with no owner sees everything, so a wrong answer from the app must not get that far. */
function checked(answer: Identity | undefined): Identity | undefined {
  if (!answer) return undefined;
  const parsed = identity.safeParse(answer);
  if (parsed.success) return parsed.data;
  throw new TypeError(`The app's authenticate returned no valid identity: ${describeIssues(parsed.error)}`);
}

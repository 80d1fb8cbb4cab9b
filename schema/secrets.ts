import { orUndefined } from './fallible.js';

// The HTTP client imports this file, so it takes nothing from Node that a browser lacks.

const REDACTED = '[Redacted]';
/** A shorter value, such as `true`, would be found where it is no secret. */
const SHORTEST_SECRET = 8;
/** An app may make providers or servers as it goes, each with a key of its own. */
const MOST_KEPT = 1000;

/** The name of a variable, header, option or parameter whose value is a secret. */
const SECRET_NAME = /(KEY|KEY_DATA|TOKEN|SECRET|PASSWORD|AUTHORIZATION|COOKIE|_PAT)$/i;
const ADDRESS_NAME = /(URL|URI|DSN)$/i;
/** The word `password` itself is spared, since messages use it to show the form of a URL. */
const URL_PASSWORD = /(:\/\/[^\s:/@"\\]*:)(?!password@)[^\s/"\\]+@/g;
/** By pattern, since drivers take URLs that `URL` refuses, such as one with no host. */
const LOGIN = /^[\w+.-]+:\/\/([^:/@]*):([^/]*)@/;
const QUERY_PARAMETER = /[?&]([\w.-]+)=([^&#]*)/g;

const KEPT = Symbol.for('perdure.secrets');
/** Shared with any other copy of this package, which an app may have made its providers with. */
const kept: Set<string> = (globalThis as { [KEPT]?: Set<string> })[KEPT] ?? new Set();
Object.assign(globalThis, { [KEPT]: kept });

/** Replaces every secret that this process knows of. Call it before any cut to length, which could halve one. */
export function scrub(text: string): string {
  let scrubbed = text;
  for (const form of knownForms()) scrubbed = scrubbed.replaceAll(form, REDACTED);
  return scrubbed.replace(URL_PASSWORD, `$1${REDACTED}@`);
}

/**
 * Makes known to {@link scrub} the secrets among values given in code, such as headers. As with the environment's
 * variables, their names tell which they are: `apiKey` is one, and `baseURL` may hold one.
 */
export function keepSecrets(...groups: (object | undefined)[]): void {
  for (const secret of groups.flatMap((group) => secretsIn(group ?? {}))) {
    kept.delete(secret);
    kept.add(secret);
  }
  for (const oldest of kept) {
    if (kept.size <= MOST_KEPT) break;
    kept.delete(oldest);
  }
}

function secretsIn(values: object): string[] {
  const secretsUnder = (name: string): string[] => {
    const reader = readerFor(name);
    const value: unknown = reader && Reflect.get(values, name);
    return reader && typeof value === 'string' ? reader(value) : [];
  };
  return Object.keys(values)
    .flatMap(secretsUnder)
    .map((secret) => secret.trim())
    .filter(({ length }) => length >= SHORTEST_SECRET);
}

function readerFor(name: string): ((value: string) => string[]) | undefined {
  if (name === 'PERDURE_TOKENS') return (pairs) => pairs.split(/[,\n]/).map((pair) => pair.split(':')[0] ?? '');
  if (SECRET_NAME.test(name)) return (value) => [value.replace(/^(Bearer|Basic|Token) +/i, '')];
  return ADDRESS_NAME.test(name) ? secretsInUrl : undefined;
}

function secretsInUrl(url: string): string[] {
  const [, user, password = ''] = LOGIN.exec(url) ?? [];
  const parameters = [...url.matchAll(QUERY_PARAMETER)].filter(([, name = '']) => SECRET_NAME.test(name));
  // With `postgres:postgres`, hiding the word would garble messages and give the password away.
  const written = [password === user ? '' : password, ...parameters.map(([, , value = '']) => value)];
  return written.flatMap((secret) => [secret, orUndefined(() => decodeURIComponent(secret)) ?? secret]);
}

let known = { secrets: '', forms: [] as string[] };

/** Longest first, since one may hold another. The variables are read each time, as an app may load its own late. */
function knownForms(): string[] {
  const secrets = [...kept, ...secretsIn(globalThis.process?.env ?? {})];
  const joined = secrets.join('\0');
  if (joined !== known.secrets) {
    const forms = [...new Set(secrets.flatMap(formsOf))].sort((a, b) => b.length - a.length);
    known = { secrets: joined, forms };
  }
  return known.forms;
}

/** A secret as it is, and as JSON, JSON within JSON, a URL, a form, hexadecimal and base64 spell it. */
function formsOf(secret: string): string[] {
  const inJson = (text: string): string => JSON.stringify(text).slice(1, -1);
  const bytes = [...new TextEncoder().encode(secret)];
  const base64 = base64FormsOf(String.fromCharCode(...bytes));
  return [
    secret,
    inJson(secret),
    inJson(inJson(secret)),
    encodeURIComponent(secret.toWellFormed()),
    new URLSearchParams({ '': secret }).toString().slice(1),
    bytes.map((byte) => byte.toString(16).padStart(2, '0')).join(''),
    ...base64,
    ...base64.map((form) => form.replaceAll('+', '-').replaceAll('/', '_')),
  ];
}

/** Within a longer text, such as `user:password`, the spelling depends on the place in a group of three bytes. */
function base64FormsOf(bytes: string): string[] {
  const inner = [0, 1, 2].map((before) => {
    const padded = '\0'.repeat(before) + bytes;
    return btoa(padded).slice(Math.ceil((before * 4) / 3), Math.floor((padded.length * 4) / 3));
  });
  return [btoa(bytes), ...inner];
}

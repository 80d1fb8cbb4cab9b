import { readFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type ParseError, parse, printParseErrorCode } from 'jsonc-parser';
import { z } from 'zod';
import { decodeText } from '../../markdown/decode.js';
import { fieldsOf, isObject } from '../../schema/json.js';
import { describeIssues } from '../../schema/refusal.js';
import { keepSecrets } from '../../schema/secrets.js';
import { withoutNulls } from '../../schema/signals.js';
import { messageOf } from '../../schema/text.js';
import type { McpAddress } from './options.js';

const scalar = z.union([z.string(), z.number(), z.boolean()]).transform(String);
const scalars = z.record(z.string(), scalar).optional();

const local = z.object({
  command: z.string().trim().min(1),
  args: z.array(scalar).optional(),
  env: scalars,
  cwd: z.string().optional(),
});

const remote = z.object({
  url: z
    .string()
    .trim()
    .regex(/^(https?:\/\/|\$\{)/i, 'use an http or https URL'),
  headers: scalars,
  type: z
    .string()
    .regex(/^(sse|(streamable[-_]?)?http)$/i, 'use "http" or "sse"')
    .transform((type) => (/sse/i.test(type) ? ('sse' as const) : ('http' as const)))
    .optional(),
});

/** Other programs' own fields are passed over, so that one file can serve them too. */
export function parseAddress(name: string, entry: unknown): McpAddress {
  const fields = fieldsOf(withoutNulls(entry));
  const url = fields.url ?? fields.serverUrl ?? fields.httpUrl;
  const refuse = (problem: string): never => {
    throw new TypeError(`MCP server ${JSON.stringify(name)}: ${problem}.`);
  };
  if ((url === undefined) === (fields.command === undefined)) refuse('give it either a command or a url');
  const parsed = url === undefined ? local.safeParse(fields) : remote.safeParse({ ...fields, url });
  return parsed.success ? parsed.data : refuse(describeIssues(parsed.error));
}

/** The enabled servers of a parsed file, by name. A relative `cwd` starts at `folder`. */
export function addressesIn(config: unknown, folder = '.'): [name: string, McpAddress][] {
  const { mcpServers, servers = mcpServers } = fieldsOf(config);
  if (!isObject(servers)) throw new TypeError('Expected an object such as { "mcpServers": { "NAME": { ... } } }.');
  return Object.entries(servers)
    .filter(([, entry]) => fieldsOf(entry).disabled !== true && fieldsOf(entry).enabled !== false)
    .sort(([a], [b]) => (a < b ? -1 : 1))
    .map(([name, entry]) => {
      const address = parseAddress(name, entry);
      const isRelative = 'command' in address && address.cwd && !address.cwd.startsWith('${');
      return [name, isRelative ? { ...address, cwd: resolve(folder, address.cwd ?? '') } : address];
    });
}

export function readAddresses(file: string | URL): [name: string, McpAddress][] {
  const path = typeof file === 'string' ? file : fileURLToPath(file);
  try {
    return addressesIn(parseJson(decodeText(readFileSync(path))), dirname(path));
  } catch (cause) {
    throw new TypeError(`${path}: ${messageOf(cause)}`, { cause });
  }
}

function parseJson(text: string): unknown {
  const errors: ParseError[] = [];
  const value = parse(text, errors, { allowTrailingComma: true });
  const [first] = errors;
  if (!first) return value;
  const line = text.slice(0, first.offset).split('\n').length;
  throw new SyntaxError(`Line ${line} is not valid JSON (${printParseErrorCode(first.error)}).`);
}

/** Done only on connecting: a gateway loads the same app, and need not hold the workers' secrets. */
export function withVariables(address: McpAddress, env = process.env): McpAddress {
  const expand = (text: string): string =>
    text.replace(/\$\{(?:env:)?(\w+)(?::-([^}]*))?\}/g, (_, name: string, fallback?: string) => {
      const set = Object.hasOwn(env, name) ? env[name] : undefined;
      const value = set || (fallback ?? set);
      if (value === undefined) throw new Error(`The variable ${name} is not set`);
      return value;
    });
  return JSON.parse(JSON.stringify(address), (_, value) => (typeof value === 'string' ? expand(value) : value));
}

/** A server that fails may quote what it was given. */
export function keepSecretsOf(address: McpAddress): void {
  if ('url' in address) {
    keepSecrets({ url: address.url }, address.headers);
    return;
  }
  // An argument may be a database's URL, or a value that is named as in `--api-key VALUE` or `--api-key=VALUE`.
  const words = (address.args ?? []).flatMap((word) => /^(-[\w-]+)=(.*)$/s.exec(word)?.slice(1) ?? word);
  const options = words.map((word, index) => ({ [words[index - 1] ?? '']: word, url: word }));
  keepSecrets(address.env, ...options);
}

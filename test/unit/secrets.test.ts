import { afterEach, expect, test } from '@jest/globals';
import { build } from 'esbuild';
import { anthropic, embedder } from '../../index.js';
import { toModelError } from '../../providers/errors.js';
import { problemOf } from '../../schema/refusal.js';
import { messageOf } from '../../schema/text.js';
import { mcpServer, webSearch } from '../../tools/index.js';

const before = { ...process.env };
afterEach(() => {
  for (const name of Object.keys(process.env)) delete process.env[name];
  Object.assign(process.env, before);
});
const said = (text: string) => messageOf(new Error(text));
const base64 = (text: string, kind: BufferEncoding = 'base64') => Buffer.from(text).toString(kind);

test('a secret is hidden however it is spelt', () => {
  const secret = 'p"a\\ss/wö rd+>>>???';
  process.env.SHOP_SECRET = secret;
  const spellings = [
    secret,
    JSON.stringify(secret).slice(1, -1),
    encodeURIComponent(secret),
    new URLSearchParams({ a: secret }).toString().slice(2),
    base64(secret),
    base64(secret, 'hex'),
  ];
  for (const spelling of spellings) expect(said(`<${spelling}>`)).toBe('<[Redacted]>');
  for (const user of ['a', 'ab', 'abc'])
    for (const kind of ['base64', 'base64url'] as const)
      expect(said(base64(`${user}:${secret}!`, kind))).toMatch(/^.{2,6}\[Redacted\].{1,5}$/);
});

test("a database's password is hidden on its own, and ordinary words are not", () => {
  process.env.DATABASE_URL = 'postgres://app:tr0ub%40dor%263@db/app';
  process.env.DATABASE_DIRECT_URL = 'postgres:///app?host=/run/postgresql&password=correct-horse';
  process.env.OTHER_URL = 'postgres://postgres:postgres@db/app';
  process.env.USE_KEY = 'true';
  expect(said('tr0ub@dor&3 tr0ub%40dor%263 correct-horse redis://me:pw@cache')).toBe(
    '[Redacted] [Redacted] [Redacted] redis://me:[Redacted]@cache',
  );
  const harmless = 'It is true: use postgres://user:password@host/database.';
  expect(said(harmless)).toBe(harmless);
});

test('a secret that a cut to length would halve leaves nothing behind', () => {
  process.env.SHOP_KEY = 'zqzqzqzq-0123456789-0123456789';
  const message = 'x'.repeat(1990) + process.env.SHOP_KEY;
  expect(problemOf('failed', new Error(message)).message).not.toContain('zq');
  expect(toModelError({ status: 401, error: { message } }, 'unavailable').message).not.toContain('zq');
});

test('keys that are given in code are hidden too', () => {
  anthropic('model', { apiKey: 'given-key-1', headers: { authorization: 'Bearer given-key-2', 'x-team': 'accounts' } });
  anthropic('model', { client: { authToken: 'given-key-3', messages: { create() {} } } });
  embedder('openai/model', { apiKey: 'given-key-4' });
  webSearch({ endpoint: 'http://127.0.0.1:1', headers: { 'X-Api-Key': 'given-key-5' } });
  expect(said('given-key-1 given-key-2 given-key-3 given-key-4 given-key-5 accounts')).toBe(
    `${'[Redacted] '.repeat(5)}accounts`,
  );
});

test('an MCP server that dies quoting its keys does not pass them on', async () => {
  const script = 'console.error("Bad:", process.env.CRM_TOKEN, process.argv[1], process.argv[3]); process.exit(1)';
  const args = ['-e', script, '--', '--token=mcp-key-2', '--api-key', 'mcp-key-3'];
  const server = mcpServer({ name: 'crm', command: process.execPath, args, env: { CRM_TOKEN: 'mcp-key-1' } });
  await expect(server.tools({})).rejects.toThrow('Bad: [Redacted] --token=[Redacted] [Redacted]');
  await server.close();
});

test('error text can be read where there is nothing of Node', async () => {
  const options = { entryPoints: ['schema/text.ts'], bundle: true, write: false, globalName: 'text' };
  const { outputFiles } = await build(options);
  const { runInNewContext } = await import('node:vm');
  const code = `${outputFiles[0].text}; text.messageOf(new Error('https://me:pw@host'))`;
  expect(runInNewContext(code)).toBe('https://me:[Redacted]@host');
});

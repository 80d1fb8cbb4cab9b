import { once } from 'node:events';
import { createServer } from 'node:http';
import { brotliCompressSync, gzipSync } from 'node:zlib';
import { afterEach, describe, expect, test } from '@jest/globals';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { FILES, ToolError } from '../../schema/tool.js';
import { webFetch, webSearch } from '../../tools/index.js';
import { addressRule } from '../../tools/web/address-rule.js';
import { readable } from '../../tools/web/content.js';
import { callTool } from '../support/tool-context.js';

const servers = [];
afterEach(() => {
  for (const server of servers.splice(0)) server.close().closeAllConnections();
});

async function serve(handle) {
  const site = { connections: 0, requests: [] };
  const server = createServer((request, response) => {
    site.requests.push(request);
    handle(response, request);
  });
  servers.push(server.on('connection', () => site.connections++).listen(0, '127.0.0.1'));
  await once(server, 'listening');
  const { port } = server.address();
  return Object.assign(site, { url: `http://127.0.0.1:${port}`, byName: `http://localhost:${port}` });
}

const reply =
  (type, body, status = 200, headers = {}) =>
  (response) =>
    response.writeHead(status, { ...(type && { 'content-type': type }), ...headers }).end(body);
const redirect = (location) => reply('', '', 302, { location });
const get = (url, options, context) => callTool(webFetch({ allow: ['127.0.0.1'], ...options }), { url }, context);
const fetched = async (handle, options) => get((await serve(handle)).url, options);

describe('the address rule', () => {
  test('only public addresses pass by default', () => {
    const passes = (address) => addressRule([])('host.example', address);
    const refused =
      `0.0.0.0 10.1.2.3 100.64.0.1 127.9.9.9 169.254.169.254 168.63.129.16 172.31.0.1 192.168.0.1 192.0.0.8
      198.18.0.1 224.0.0.1 255.255.255.255 :: ::1 ::7f00:1 ::ffff:10.0.0.1 ::ffff:a9fe:a9fe 64:ff9b::a00:1 2002:7f00:1::
      2001::1 fd00:ec2::254 fe80::1%eth0 fec0::1 ff02::1 nonsense`.split(/\s+/);
    const open = ['8.8.8.8', '172.32.0.1', '2606:4700::1', '::ffff:8.8.8.8', '64:ff9b::808:808'];
    expect([...refused, ...open].filter(passes)).toEqual(open);
  });

  test('names, domains, addresses and ranges can be allowed', () => {
    const rule = addressRule(['Wiki', '*.corp.example', '10.1.0.0/16', 'fd00::1']);
    const hosts = ['wiki.', 'a.corp.example', 'notcorp.example', 'wiki.example'];
    expect(hosts.filter((host) => rule(host, '192.168.0.1'))).toEqual(['wiki.', 'a.corp.example']);
    const addresses = ['10.1.2.3', '::ffff:10.1.2.3', 'fd00::1', '10.2.0.1', 'fd00::2'];
    expect(addresses.filter((address) => rule('other', address))).toEqual(addresses.slice(0, 3));
    expect(() => addressRule(['http://wiki/'])).toThrow('Cannot allow "http://wiki/"');
  });

  test('an IPv4 address is judged alike inside IPv6, and a range allows just what it holds', () => {
    const first = fc.oneof(fc.constantFrom(10, 100, 127, 169, 172, 192), fc.nat(255));
    const property = fc.property(first, fc.nat(255), fc.nat(255), fc.nat(255), (...bytes) => {
      const passes = (address, allow = []) => addressRule(allow)('host.example', address);
      const plain = bytes.join('.');
      const groups = Buffer.from(bytes).toString('hex').replace(/^..../, '$&:');
      for (const form of [`::ffff:${plain}`, `::ffff:${groups}`, `64:ff9b::${groups}`]) {
        expect(passes(form)).toBe(passes(plain));
      }
      expect(passes(plain, ['10.0.0.0/9'])).toBe(bytes[0] === 10 ? bytes[1] < 128 : passes(plain));
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('loopback is refused before any connection, by address and by name', async () => {
    const site = await serve(reply('text/plain', 'private'));
    for (const url of [site.url, site.byName]) await expect(get(url, { allow: [] })).rejects.toThrow('is not allowed');
    expect(site.connections).toBe(0);
    expect(await get(site.byName)).toBe('private');
  });

  test('it is applied again at a redirect', async () => {
    const inner = await serve(reply('text/plain', 'private'));
    const outer = await serve(redirect(inner.url));
    await expect(get(outer.byName, { allow: ['localhost'] })).rejects.toThrow('127.0.0.1 is a private');
    expect([outer.requests.length, inner.connections]).toEqual([1, 0]);
  });
});

describe('web_fetch', () => {
  test('a page comes as its article in Markdown, or whole, or as source', async () => {
    const prose = 'Heated floors warm a room evenly, and they need little care. '.repeat(12);
    const html = `<html><head><title>Floors</title><script>track()</script></head><body><nav><a href="/">Home</a></nav>
      <article><p>${prose}<a href="guide">Guide</a></p></article></body></html>`;
    const site = await serve(reply('Text/HTML', html));
    const as = (format) => callTool(webFetch({ allow: ['127.0.0.1'] }), { url: `${site.url}/docs/a`, format });
    expect(await as(undefined)).toBe(`# Floors\n\n${prose}[Guide](${site.url}/docs/guide)`);
    expect(await as('page')).toContain('[Home]');
    expect(await as('source')).toBe(html);
  });

  test.each([
    ['text/plain; charset="Shift_JIS"', iconv.encode('日本語 <b>', 'shift_jis'), '日本語 <b>'],
    ['text/html', iconv.encode('<meta charset=windows-1251><p>Привет</p>', 'win1251'), 'Привет'],
    ['text/html; charset=utf-8', '<meta charset=windows-1251><p>Привет</p>', 'Привет'],
    ['text/html', '<meta charset=utf-16><p>Café</p>', 'Café'],
    ['application/json', '{"a": "é"}', '{"a": "é"}'],
    ['', '<!DOCTYPE html><p><b>Sniffed</b></p>', '**Sniffed**'],
    ['text/plain', '', '[The response is empty.]'],
  ])('%j is decoded as declared', async (type, body, text) => {
    expect(await fetched(reply(type, body))).toBe(text);
  });

  test('any bytes under any declared charset give text or an error for the model', async () => {
    const charset = fc.oneof(
      fc.constantFrom(...'utf-8 UTF-16 utf-16be utf-32 utf-7 shift_jis gbk hex constructor __proto__'.split(' ')),
      fc.string(),
    );
    const type = fc.constantFrom('', 'text/plain', 'text/html', 'application/xml');
    const property = fc.asyncProperty(type, charset, fc.boolean(), fc.uint8Array(), (type, name, inHeader, bytes) => {
      const body = Buffer.concat([Buffer.from(inHeader ? '' : `<meta charset="${name}">`), bytes]);
      const contentType = inHeader ? `${type}; charset=${name}` : type;
      const download = { url: new URL('https://host.example'), status: 200, contentType, body };
      return readable(download, 'source', new AbortController().signal).then(
        (text) => typeof text === 'string',
        (error) => error instanceof ToolError,
      );
    });
    await fc.assert(property, { seed: 1, numRuns: 300 });
  });

  test('a PDF comes as text and an image as a file; other binaries are refused', async () => {
    const pdf = `%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 200 200]/Contents 4 0 R
/Resources<</Font<</F<</Type/Font/Subtype/Type1/BaseFont/Helvetica>>>>>>>> endobj
4 0 obj <</Length 40>> stream
BT /F 12 Tf 20 100 Td (Price list) Tj ET
endstream endobj
trailer <</Root 1 0 R>>`;
    expect(await fetched(reply('application/octet-stream', pdf))).toBe('[Page 1]\nPrice list');
    expect((await fetched(reply('image/gif', 'GIF89a\0\0')))[FILES][0].mediaType).toBe('image/gif');
    await expect(fetched(reply('application/pdf', '%PDF-1.4 cut off'))).rejects.toThrow(ToolError);
    await expect(fetched(reply('application/zip', 'PK\x03\x04\0\0\0'))).rejects.toThrow('is application/zip');
  });

  test('five redirects are followed, and a sixth is not', async () => {
    const site = await serve((response, { url }) =>
      (url === '/0' ? reply('text/plain', 'here') : redirect(`${url.slice(1) - 1}`))(response),
    );
    expect(await get(`${site.url}/5`)).toBe(`[Redirected to ${site.url}/0]\n\nhere`);
    await expect(get(`${site.url}/6`)).rejects.toThrow('redirects more than 5 times');
    await expect(fetched(reply('', '', 302))).rejects.toThrow('without saying where');
    await expect(fetched(redirect('data:text/plain,x'))).rejects.toThrow('not a web address');
  });

  test.each([
    ['gzip', gzipSync],
    ['br', brotliCompressSync],
  ])('the size cap counts what %s expands to', async (encoding, compress) => {
    const page = (size) => reply('text/plain', compress('a'.repeat(size)), 200, { 'content-encoding': encoding });
    expect(await fetched(page(5000), { maxBytes: 5000 })).toHaveLength(5000);
    await expect(fetched(page(5001), { maxBytes: 5000 })).rejects.toThrow('over the limit of 5000 bytes');
  });

  test('of a huge page only the start is converted, and the result says so', async () => {
    const html = `<p>Start</p><!--${'x'.repeat(2_000_000)}--><p>End</p>`;
    expect(await fetched(reply('text/html', html))).toMatch(/^\[Only the start of this page.*\]\n\nStart$/);
  });

  test('an error page is cut to an excerpt', async () => {
    const page = `<style>p { color: red }</style><p>No   such\npage.</p><p>${'More. '.repeat(50_000)}</p>`;
    await expect(fetched(reply('text/html', page, 404))).rejects.toThrow(
      /answered 404 Not Found: No such page\. More.{182}…$/,
    );
  });

  test('a stalled body times out, a broken one is an error, and an interrupt stops the wait', async () => {
    await expect(fetched((response) => response.write('a'), { timeout: 100 })).rejects.toThrow('took over 0.1 s');
    await expect(fetched((response) => response.write('a', () => response.destroy()))).rejects.toThrow(
      'Could not fetch',
    );
    const stop = new AbortController();
    const site = await serve(() => stop.abort(new Error('Interrupted')));
    await expect(get(site.url, {}, { signal: stop.signal })).rejects.toThrow('Interrupted');
  });
});

describe('web_search', () => {
  const json = (value) => reply('application/json', JSON.stringify(value));
  const search = async (handle) => callTool(webSearch({ endpoint: (await serve(handle)).url }), { query: 'mats' });

  test('it asks SearXNG and lists the results', async () => {
    const results = [
      { url: 'https://a.example/', title: 'A', content: 'First\n result', publishedDate: '2024-05-01T00:00:00' },
      { title: 'No address' },
      { url: 'https://b.example/', title: 'B', publishedDate: null },
      { url: 'https://c.example/', title: 'C' },
    ];
    const site = await serve(json({ results }));
    const tool = webSearch({ endpoint: `${site.url}/searx/?language=de`, headers: { authorization: 'Bearer t' } });
    expect(await callTool(tool, { query: 'a&b', limit: 2, time_range: 'year' })).toBe(
      '1. A\nhttps://a.example/\n2024-05-01\nFirst result\n\n2. B\nhttps://b.example/',
    );
    expect(site.requests[0].url).toBe('/searx/search?language=de&q=a%26b&format=json&pageno=1&time_range=year');
    expect(site.requests[0].headers.authorization).toBe('Bearer t');
  });

  test('its headers do not follow a redirect to another origin', async () => {
    const other = await serve(json({ results: [] }));
    const tool = webSearch({
      endpoint: (await serve(redirect(other.url))).url,
      headers: { authorization: 'Bearer t' },
    });
    expect(await callTool(tool, { query: 'mats' })).toMatch(/^No results/);
    expect(other.requests[0].headers.authorization).toBeUndefined();
  });

  test('a failing service is not mistaken for an empty result', async () => {
    await expect(search(reply('text/html', '', 403))).rejects.toThrow('search.formats');
    await expect(search(reply('text/plain', 'Slow down', 429))).rejects.toThrow('429 Too Many Requests: Slow down');
    await expect(search(reply('text/html', '<p>Log in</p>'))).rejects.toThrow("SearXNG's JSON");
    await expect(search(json({ results: [], unresponsive_engines: [['one', 'timeout']] }))).rejects.toThrow(
      'one: timeout',
    );
    expect(() => webSearch({ endpoint: undefined })).toThrow('not undefined');
  });
});

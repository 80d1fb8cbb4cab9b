import { truncateSync } from 'node:fs';
import { describe, expect, test } from '@jest/globals';
import { readContent } from '../../retrieval/formats.js';
import { defineAgent } from '../../schema/agent.js';
import { defineApp } from '../../schema/app.js';
import { parseSessionInput } from '../../schema/signals.js';
import { parseCommand } from '../../session/signals.js';
import { parseDocument } from '../../tools/blocks/document.js';
import { blockEditor, mcpServer } from '../../tools/index.js';
import { perdure, useFolder } from '../support/cli.js';
import { callTool, toolContext } from '../support/tool-context.js';

// The figures are those of the docs, and not imported, so that a change to a constant fails here.
const KB = 1024;
const MB = 1024 * KB;
const folder = useFolder();

describe.each([
  ["a message's metadata", (metadata) => parseCommand('message', { text: 'x', metadata }).payload.metadata],
  ["a new session's metadata", (metadata) => parseSessionInput({ metadata }).metadata],
  ['metadata set later', (metadata) => parseCommand('configure', { metadata }).payload.metadata],
  ['an output schema', (output) => parseCommand('message', { text: 'x', output }).payload.output],
])('%s', (_, parse) => {
  const refusal = (code, cause) => expect.objectContaining({ code, message: expect.stringContaining(cause) });

  test('may have 64 KB, counted in bytes', () => {
    const description = 'é'.repeat((64 * KB - '{"description":""}'.length) / 2);
    expect(parse({ description })).toEqual({ description });
    expect(() => parse({ description: `${description}x` })).toThrow(refusal('too_large', 'the limit is 64 KB'));
  });

  test('may nest 64 deep', () => {
    const nested = (depth) => (depth === 1 ? { type: 'string' } : { type: 'array', items: nested(depth - 1) });
    expect(parse(nested(64))).toEqual(nested(64));
    expect(() => parse(nested(65))).toThrow(refusal('invalid', 'nested over 64 deep'));
  });
});

test('temporal.historyLimit may be 4,000', () => {
  const agents = [defineAgent({ name: 'main', model: 'anthropic/claude-sonnet-5' })];
  expect(defineApp({ agents, temporal: { historyLimit: 4000 } }).temporal).toEqual({ historyLimit: 4000 });
  expect(() => defineApp({ agents, temporal: { historyLimit: 4001 } })).toThrow(/temporal\.historyLimit: .*4000/);
});

test('an HTML document may have 5 MB', async () => {
  const read = (bytes) =>
    readContent(Buffer.alloc(bytes, 'x'), 'text/html', { html: async (html) => `${html.length}` });
  expect(await read(5 * MB)).toMatchObject({ text: `${5 * MB}` });
  await expect(read(5 * MB + 1)).rejects.toThrow('the limit for HTML is 5 MB');
});

test('an edit may have 100 block operations', async () => {
  let html = '<p>First</p>';
  const [, edit] = blockEditor({
    name: 'post',
    load: async () => html,
    save: async (_id, changed) => {
      html = changed;
    },
  });
  const insert = { op: 'insert_after', block_id: parseDocument(html).blocks[0].id, html: '<p>More</p>' };
  const apply = (count) => callTool(edit, { id: '1', operations: Array(count).fill(insert) });
  await expect(apply(101)).rejects.toThrow('<=100 items');
  await apply(100);
  expect(parseDocument(html).blocks).toHaveLength(101);
});

// A file just past the limit may shrink when decoded, so it is read whole, which takes seconds. The CLI's own test
// crosses a smaller limit by a byte.
test('a transcript file that no string could hold is refused with the limit of 256 MB', async () => {
  // It starts as text, and the rest is a hole that takes no room on disk.
  const file = folder.write('large.jsonl', '{"role":"user","text":"Hello"}\n'.repeat(1000));
  truncateSync(file, 512 * MB);
  expect(await perdure(['import', 'large', file]).done).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('large.jsonl: it is over the limit of 256 MB'),
  });
});

test('an MCP message may have 32 MB, and a longer one fails only its call', async () => {
  const script = folder.write(
    'wordy.cjs',
    `require('node:readline').createInterface({ input: process.stdin }).on('line', (line) => {
      const { id, method, params } = JSON.parse(line);
      const send = (result, bytes = 0) => console.log(JSON.stringify({ jsonrpc: '2.0', id, result }).padEnd(bytes));
      const serverInfo = { name: 'wordy', version: '1' };
      if (method === 'initialize') send({ ...params, capabilities: { tools: {} }, serverInfo });
      if (method === 'tools/list') send({ tools: [{ name: 'say' }] });
      if (method === 'tools/call') send({ content: [{ type: 'text', text: 'Said.' }] }, params.arguments.bytes);
    });`,
  );
  const server = mcpServer({ name: 'wordy', command: process.execPath, args: [script] });
  try {
    const [say] = await server.tools(toolContext());
    await expect(callTool(say, { bytes: 32 * MB + 1 })).rejects.toThrow(/outcome is unknown.*message of over 32 MB/);
    expect(await callTool(say, { bytes: 32 * MB - '\n'.length })).toBe('Said.');
  } finally {
    await server.close();
  }
});

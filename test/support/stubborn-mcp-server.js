// A badly behaved MCP server: it prints a banner, starts a child, and leaves neither when its input ends nor when asked.
import { spawn } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';

const child = spawn('sleep', ['120'], { stdio: 'ignore' });
process.on('SIGTERM', () => {});
process.stdout.on('error', () => {});
setTimeout(() => process.exit(), 120_000);
console.log('Stubborn server 1.0');

const said = (value) => ({ content: [{ type: 'text', text: JSON.stringify(value) }] });
const tools = {
  pids: () => said([process.pid, child.pid]),
  env: () => said(process.env),
  hang: ({ note }) => appendFileSync(note, 'ran\n'),
  crash() {
    console.error('Out of cheese');
    process.exit(3);
  },
};
const methods = {
  initialize: ({ protocolVersion }) => ({
    protocolVersion,
    capabilities: { tools: {} },
    serverInfo: { name: 'stubborn', version: '1' },
  }),
  'tools/list': () => ({ tools: [{ nameless: true }, ...Object.keys(tools).map((name) => ({ name }))] }),
  'tools/call': ({ name, arguments: input }) => tools[name](input),
};

for await (const line of createInterface({ input: process.stdin })) {
  const { id, method, params } = JSON.parse(line);
  const result = methods[method]?.(params);
  if (result) console.log(JSON.stringify({ jsonrpc: '2.0', id, result }));
}

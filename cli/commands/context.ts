import type { Command } from 'commander';
import type { ContextReport } from '../../context/inspect.js';
import type { Attachment, Entry } from '../../schema/model.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { columns, printResult } from '../output.js';

type ContextOptions = ClientOptions & { counts?: boolean };

export function register(program: Command): void {
  clientCommand(program, 'context <session>', 'show what the model sees now, layer by layer')
    .option('--counts', 'only the token counts')
    .action(async (id: string, options: ContextOptions) => {
      const report = await withSession(id, options, (session) => session.context());
      printResult(options, report, [...(options.counts ? [] : contents(report)), counts(report)].join('\n\n'));
    });
}

function contents({ setup, layers }: ContextReport): string[] {
  return [
    `== setup: ${setup.tokens} tokens`,
    block('instructions', setup.instructions),
    ...setup.tools.map(({ name, description, schema }) => block(`tool ${name}`, description, JSON.stringify(schema))),
    ...layers.flatMap(({ name, tokens, entries }) => [
      `== ${name}: ${tokens} tokens`,
      ...entries.map(({ position, tokens, entry }) => `#${position} (${tokens} tokens) ${render(entry)}`),
    ]),
  ];
}

function counts({ model, budget, tokens, setup, layers }: ContextReport): string {
  return columns([
    ['LAYER', 'TOKENS', 'OF', 'ENTRIES'],
    ['setup', String(setup.tokens)],
    ...layers.map((layer) => [layer.name, layer.tokens, layer.allowance, layer.entries.length].map(String)),
    ['total', String(tokens), String(budget), model && `for ${model}`],
  ]);
}

function render(entry: Entry): string {
  switch (entry.role) {
    case 'user':
      return block('user', entry.text, ...files(entry));
    case 'instruction':
      return block(`instruction from ${entry.from}`, entry.text);
    case 'data':
      return block(`data from ${entry.from}`, entry.text, ...files(entry));
    case 'assistant': {
      const calls = entry.calls.map(({ name, input }) => `${name}(${JSON.stringify(input)})`);
      return block('assistant', entry.text, ...calls);
    }
    case 'results':
      return entry.results
        .map((result) => block(result.isError ? 'error' : 'result', result.text, ...files(result)))
        .join('\n');
  }
}

function files({ attachments = [] }: { attachments?: Attachment[] }): string[] {
  return attachments.map(({ id, name = id, mediaType, bytes }) => `[${name}, ${mediaType}, ${bytes} bytes]`);
}

/** Indented, so that no text can pass for a heading. */
function block(heading: string, ...parts: string[]): string {
  return [heading, ...parts.filter(Boolean).map((part) => `  ${part.replaceAll('\n', '\n  ')}`)].join('\n');
}

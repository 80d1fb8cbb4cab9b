import type { Command } from 'commander';
import type { Card } from '../../schema/memory.js';
import { previewOf } from '../../schema/text.js';
import { integer } from '../arguments.js';
import { type ClientOptions, clientCommand, withClient } from '../connection.js';
import { columns, note, printResult } from '../output.js';

export function register(program: Command): void {
  const cards = program.command('cards').description('list, correct, forget or tidy what agents remember');

  clientCommand(cards, 'list', 'list cards, oldest first')
    .option('--session <id>', 'only those with a source in this session')
    .option('--after <card>', 'the last id of the page before')
    .option('--limit <n>', 'how many to show', integer(1, 1000), 100)
    .action(async (options: ClientOptions & { session?: string; after?: string; limit: number }) => {
      const { session, after, limit } = options;
      const found = await withClient(options, (client) => client.cards.list({ session, after, limit }));
      printResult(options, { cards: found }, columns(found.map(rowOf)) || 'There are no cards.');
    });

  clientCommand(cards, 'correct <card> <text...>', "replace a card's text").action(correct);

  clientCommand(cards, 'forget <card>', 'forget a card').action(async (id: string, options: ClientOptions) => {
    if (!(await withClient(options, (client) => client.cards.forget(id))))
      throw new Error(`There is no card "${id}". "perdure cards list" shows their ids.`);
    printResult(options, { forgotten: true }, 'Forgotten.');
  });

  clientCommand(cards, 'defragment', 'merge, flag, compress, promote and prune cards now').action(defragment);
}

function rowOf({ id, at, kind, core, corrected, conflicts, text }: Card): string[] {
  const marks = [kind, core && 'core', corrected && 'corrected', conflicts.length > 0 && 'in conflict'];
  return [id, at.slice(0, 10), marks.filter(Boolean).join(', '), previewOf(text, 2000)];
}

async function correct(id: string, words: string[], options: ClientOptions): Promise<void> {
  const card = await withClient(options, (client) => client.cards.correct(id, words.join(' ')));
  printResult(options, card, 'Corrected.');
}

async function defragment(options: ClientOptions): Promise<void> {
  const run = await withClient(options, (client) =>
    client.cards.defragment({ onProgress: ({ phase, done, total }) => note(`${phase} ${done}/${total}`) }),
  );
  printResult(options, run, columns(Object.entries(run.counts).map(([name, count]) => [name, String(count)])));
  if (run.status === 'failed') throw new Error(`Some cards were left for the next run: ${run.error}`);
}

import type { Command } from 'commander';
import type { DocumentHit, MessageHit } from '../../schema/knowledge.js';
import { previewOf } from '../../schema/text.js';
import { integer } from '../arguments.js';
import { type ClientOptions, clientCommand, withClient } from '../connection.js';
import { printResult } from '../output.js';

const PREVIEW_BYTES = 300;

interface SearchOptions extends ClientOptions {
  limit: number;
  messages?: boolean;
}

export function register(program: Command): void {
  clientCommand(program, 'search <query...>', 'search documents, or past messages')
    .option('--messages', 'search what was said in sessions, in place of documents')
    .option('--limit <n>', 'how many hits to show', integer(1, 100), 10)
    .action(search);
}

async function search(words: string[], options: SearchOptions): Promise<void> {
  const { limit, messages } = options;
  const query = words.join(' ');
  const hits = await withClient<(MessageHit | DocumentHit)[]>(options, (client) =>
    (messages ? client : client.documents).search(query, { limit }),
  );
  const nothing = messages ? 'No message matches.' : 'No passage matches. To search sessions, add --messages.';
  const entries = hits.map((hit) => `${whereIs(hit)}\n  ${previewOf(hit.text, PREVIEW_BYTES)}`);
  printResult(options, { hits }, entries.join('\n\n') || nothing);
}

function whereIs(hit: MessageHit | DocumentHit): string {
  if ('session' in hit) return `${hit.session} #${hit.seq}  ${hit.role}  ${hit.at}`;
  const place = hit.page ? ` page ${hit.page}` : `:${hit.startLine}-${hit.endLine}`;
  return `${hit.document}${place}  ${hit.headings.join(' > ')}`.trimEnd();
}

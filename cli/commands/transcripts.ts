import type { Command } from 'commander';
import { encoding } from '../arguments.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { nameOf, readText } from '../input.js';
import { counted, printJson, printResult } from '../output.js';

/** A file is checked whole before any of it is sent, so it has to fit in one string. */
const FILE_BYTES = 256 * 1024 * 1024;

export function register(program: Command): void {
  clientCommand(program, 'import <session> <file>', 'append a transcript from JSON or JSON Lines, with no model call')
    .option('--agent <name>', "a new session's agent (default: the app's first)")
    .option('--encoding <name>', "the file's, where it cannot be detected", encoding)
    .action(importFile);

  clientCommand(program, 'transcript <session>', 'print the conversation in the form that import takes')
    .option('--lines', 'as JSON Lines')
    .action(exportTranscript);
}

async function importFile(id: string, file: string, options: ClientOptions & { encoding?: string }): Promise<void> {
  const { batchesOf, parseTranscript } = await import('../transcript-file.js');
  const messages = parseTranscript(await readText(file, FILE_BYTES, options.encoding), nameOf(file));
  let imported = 0;
  await withSession(id, options, async (session) => {
    for (const batch of batchesOf(messages)) imported += await session.import(batch);
  });
  const known = messages.length - imported;
  const text = `Imported ${counted(imported, 'message')}${known > 0 ? `; the session already had ${known}` : ''}.`;
  printResult(options, { imported, known }, text);
}

async function exportTranscript(id: string, options: ClientOptions & { lines?: boolean }): Promise<void> {
  const transcript = await withSession(id, options, (session) => session.transcript());
  if (options.lines) for (const message of transcript.messages) printJson(message);
  else printJson(transcript, options.json ? undefined : 2);
}

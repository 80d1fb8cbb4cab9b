import { readdir, readFile, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import type { Command } from 'commander';
import type { Documents } from '../../features/documents/client.js';
import { MB } from '../../schema/constants.js';
import { fieldsOf, type JsonObject } from '../../schema/json.js';
import type { DocumentInfo } from '../../schema/knowledge.js';
import { messageOf } from '../../schema/text.js';
import { jsonObject } from '../arguments.js';
import { type ClientOptions, clientCommand, withClient } from '../connection.js';
import { columns, counted, EXIT, note, printResult } from '../output.js';

const SILENCE_MS = 10_000;

interface IngestOptions extends ClientOptions {
  id?: string;
  metadata?: JsonObject;
  wait: boolean;
}

interface Result {
  id: string;
  status: DocumentInfo['status'] | 'unchanged';
  chunks?: number;
  error?: string;
}

export function register(program: Command): void {
  clientCommand(program, 'ingest <paths...>', 'make Markdown, text, HTML and PDF files searchable, or folders of them')
    .option('--id <id>', "a single file's id (default: its path from the working directory)")
    .option('--metadata <json>', 'kept with each document, and returned on its hits', jsonObject)
    .option('--no-wait', 'return once the files are stored')
    .action(ingest);
  clientCommand(program, 'documents', 'list documents with their status, or delete some')
    .option('--delete <ids...>', 'delete these, with their passages')
    .action((options) => withClient(options, ({ documents }) => (options.delete ? remove : list)(documents, options)));
}

async function ingest(paths: string[], options: IngestOptions): Promise<void> {
  const files = [...new Set((await Promise.all(paths.map(filesAt))).flat())];
  if (files.length === 0) throw new Error(`There is no Markdown, text, HTML or PDF file in ${paths.join(', ')}.`);
  if (options.id !== undefined && files.length > 1)
    throw new Error(`--id names one file, but there are ${files.length}.`);

  const documents = await withClient(options, async (client) => {
    const sent: Result[] = [];
    for (const file of files) {
      sent.push(await send(client.documents, file, options));
      if (sent.length % 100 === 0) note(`Stored ${sent.length} of ${files.length}.`);
    }
    const results: Result[] = [];
    for (const stored of sent) {
      const result = stored.status === 'queued' && options.wait ? await settled(client.documents, stored.id) : stored;
      results.push(result);
      note(`[${results.length}/${files.length}] ${result.id}: ${describe(result)}`);
    }
    return results;
  });
  const tally = ['ready', 'queued', 'unchanged', 'failed'].flatMap((wanted) => {
    const { length } = documents.filter(({ status }) => status === wanted);
    return length > 0 ? `${length} ${wanted}` : [];
  });
  printResult(options, { documents }, `${counted(documents.length, 'document')}: ${tally.join(', ')}.`);
  if (documents.some(({ status }) => status === 'failed')) process.exitCode = EXIT.failed;
}

/** A file that is named is taken whatever its name. In a folder, hidden entries and links to folders are passed over. */
async function filesAt(path: string): Promise<string[]> {
  if (!(await stat(path).catch(() => undefined))?.isDirectory()) return [join(path)];
  const { typeNamed } = await import('../../retrieval/documents.js');
  const entries = await readdir(path, { withFileTypes: true }).catch(() => undefined);
  // A folder that cannot be read is reported like a bad file.
  if (!entries) return [join(path)];
  entries.sort((a, b) => (a.name < b.name ? -1 : 1));
  const files: string[] = [];
  for (const entry of entries.filter(({ name }) => !name.startsWith('.') && name !== 'node_modules')) {
    if (entry.isDirectory()) files.push(...(await filesAt(join(path, entry.name))));
    else if (typeNamed(entry.name)) files.push(join(path, entry.name));
  }
  return files;
}

/** What is wrong with one file fails that file alone. */
async function send(documents: Documents, file: string, options: IngestOptions): Promise<Result> {
  const id = options.id ?? relative('.', file).split(sep).join('/').normalize();
  const data = await read(file).catch((error) => messageOf(error));
  if (typeof data === 'string') return { id, status: 'failed', error: data };
  const { typeNamed } = await import('../../retrieval/documents.js');
  const document = { id, data, mediaType: typeNamed(file), metadata: options.metadata };
  try {
    const { status, changed, chunks } = await documents.put(document);
    return status === 'ready' && !changed ? { id, status: 'unchanged', chunks } : { id, status };
  } catch (error) {
    const { code } = fieldsOf(error);
    if (code !== 'invalid' && code !== 'too_large') throw error;
    return { id, status: 'failed', error: messageOf(error) };
  }
}

async function read(file: string): Promise<Buffer> {
  const { KNOWLEDGE_LIMITS } = await import('../../schema/knowledge.js');
  const stats = await stat(file).catch((error) => {
    throw error.code === 'ENOENT' ? new Error('There is no such file.') : error;
  });
  if (stats.isDirectory()) throw new Error('It is a folder that cannot be read.');
  if (!stats.isFile()) throw new Error('It is not an ordinary file.');
  if (stats.size > KNOWLEDGE_LIMITS.documentBytes)
    throw new Error(`It has ${stats.size} bytes. The limit is ${KNOWLEDGE_LIMITS.documentBytes / MB} MB: split it.`);
  return readFile(file);
}

async function settled(documents: Documents, id: string): Promise<Result> {
  const hint = setTimeout(() => note(`Still waiting for ${id}. Ingestion needs a running worker.`), SILENCE_MS);
  const { status, chunks, error } = await documents.wait(id).finally(() => clearTimeout(hint));
  return error ? { id, status, error } : { id, status, chunks };
}

function describe({ status, chunks, error }: Result): string {
  if (error) return `${status}. ${error}`;
  return chunks === undefined ? status : `${status}, ${counted(chunks, 'chunk')}`;
}

async function list(store: Documents, options: ClientOptions): Promise<void> {
  const documents: DocumentInfo[] = [];
  for (let page = await store.list(); page.length > 0; page = await store.list({ after: page.at(-1)?.id }))
    documents.push(...page);
  const nameOf = ({ id, error }: DocumentInfo): string => (error ? `${id}: ${error}` : id);
  const rows = documents.map((one) => [one.status, String(one.chunks), one.updatedAt, nameOf(one)]);
  const table = columns([['STATUS', 'CHUNKS', 'UPDATED', 'DOCUMENT'], ...rows]);
  printResult(options, { documents }, rows.length > 0 ? table : 'There are no documents.');
}

async function remove(documents: Documents, options: ClientOptions & { delete: string[] }): Promise<void> {
  const deleted: string[] = [];
  for (const id of new Set(options.delete)) {
    if (await documents.delete(id)) deleted.push(id);
    else note(`There is no document ${JSON.stringify(id)}.`);
  }
  printResult(options, { deleted }, `Deleted ${counted(deleted.length, 'document')}.`);
  if (deleted.length < new Set(options.delete).size) process.exitCode = EXIT.failed;
}

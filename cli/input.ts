import { constants, isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { decodeText, detectEncoding, looksBinary } from '../markdown/decode.js';
import { LIMITS, MB } from '../schema/constants.js';
import { fieldsOf, isObject, type JsonObject } from '../schema/json.js';
import { byteLength, messageOf } from '../schema/text.js';
import type { ToolFile } from '../schema/tool.js';
import { note } from './output.js';

/** Text that fits a limit as UTF-8 with LF line ends may take this many times the bytes as UTF-16 with CRLF. */
const WIDEST_ENCODING = 4;

const FILE_PROBLEMS: Record<string, string> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder',
  EACCES: 'permission is denied',
};

export function nameOf(file: string): string {
  return file === '-' ? 'standard input' : file;
}

/** A file in any ordinary encoding, or standard input for `-`. */
export async function readText(file: string, limit: number, encoding?: string): Promise<string> {
  const bytes = await readBytes(file, limit, WIDEST_ENCODING);
  if (looksBinary(bytes)) throw new Error(`Cannot read ${nameOf(file)}: it is not text.`);
  const text = decode(bytes, file, encoding);
  if (byteLength(text) > limit) throw new Error(`Cannot read ${nameOf(file)}: ${tooLarge(limit)}.`);
  return text;
}

export async function readJsonObject(file: string): Promise<JsonObject> {
  const [text, { parseJson }] = await Promise.all([readText(file, MB), import('./json-file.js')]);
  const value = parseJson(text, nameOf(file));
  if (!isObject(value)) throw new Error(`${nameOf(file)} must hold a JSON object.`);
  return value as JsonObject;
}

/** The server tells the type from the bytes, which a file's name cannot be trusted for. */
export async function readAttachment(file: string, encoding?: string): Promise<ToolFile> {
  const bytes = await readBytes(file, LIMITS.attachmentBytes);
  const isText = !looksBinary(bytes) && !bytes.toString('latin1', 0, 32).includes('%PDF-');
  const data = isText ? Buffer.from(decode(bytes, file, encoding)) : bytes;
  return { data, name: file === '-' ? undefined : basename(file), mediaType: 'application/octet-stream' };
}

/** Bytes do not say which legacy encoding they are in, so a guess is announced, and one that loses text is refused. */
function decode(bytes: Buffer, file: string, encoding?: string): string {
  const text = decodeText(bytes, encoding);
  if (encoding) return text;
  const detected = detectEncoding(bytes);
  if (detected === 'windows-1252') note(`Reading ${nameOf(file)} as Windows-1252. If it is not, pass --encoding.`);
  if (detected !== 'utf-8' || isUtf8(bytes)) return text;
  const line = text.slice(0, text.indexOf('\ufffd')).split('\n').length;
  const remedy = "Name the file's encoding with --encoding, or pass --encoding utf-8 to replace the bad bytes";
  throw new Error(`${nameOf(file)}, line ${line}: this is not valid UTF-8. ${remedy}.`);
}

async function readBytes(file: string, limit: number, slack = 1): Promise<Buffer> {
  const chunks: Buffer[] = [];
  const most = Math.min(limit * slack, constants.MAX_STRING_LENGTH);
  let size = 0;
  try {
    if (file !== '-' && (await stat(file)).size > most) throw new Error(tooLarge(limit));
    for await (const chunk of file === '-' ? process.stdin : createReadStream(file)) {
      size += chunk.length;
      if (size > most) throw new Error(tooLarge(limit));
      chunks.push(chunk);
    }
  } catch (error) {
    const problem = FILE_PROBLEMS[String(fieldsOf(error).code)] ?? messageOf(error);
    throw new Error(`Cannot read ${nameOf(file)}: ${problem}.`, { cause: error });
  }
  return Buffer.concat(chunks);
}

function tooLarge(limit: number): string {
  return `it is over the limit of ${limit / MB} MB`;
}

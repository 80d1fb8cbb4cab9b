import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { Refusal } from '../schema/refusal.js';
import { isBlank, messageOf } from '../schema/text.js';

export interface Line {
  number: number;
  text: string;
}

/** Streams the lines of a file that are not blank. It may be gzipped, be UTF-8 or UTF-16, and have any line ends. */
export async function* readLines(path: string): AsyncGenerator<Line> {
  let number = 0;
  let rest = '';
  let endedInReturn = false;
  for await (const chunk of readText(path)) {
    const [first, ...others] = chunk.slice(endedInReturn && chunk[0] === '\n' ? 1 : 0).split(/\r\n?|\n/);
    endedInReturn = chunk.endsWith('\r');
    rest += first;
    for (const next of others) {
      number++;
      if (!isBlank(rest)) yield { number, text: rest };
      rest = next;
    }
  }
  if (!isBlank(rest)) yield { number: number + 1, text: rest };
}

async function* readText(path: string): AsyncGenerator<string> {
  let decoder: TextDecoder | undefined;
  try {
    for await (const bytes of await readBytes(path)) {
      decoder ??= new TextDecoder(encodingOf(bytes), { fatal: true });
      yield decoder.decode(bytes, { stream: true });
    }
  } catch (error) {
    throw new Refusal('invalid', `The file cannot be read: ${reasonOf(error)}.`);
  }
}

async function readBytes(path: string): Promise<AsyncIterable<Buffer>> {
  const file = await open(path);
  const { buffer } = await file.read(Buffer.alloc(2), 0, 2, 0).finally(() => file.close());
  const isGzip = buffer.readUInt16BE() === 0x1f8b;
  // An error of either stream also reaches whoever iterates over the last.
  return isGzip ? pipeline(createReadStream(path), createGunzip(), () => {}) : createReadStream(path);
}

/** By the byte-order mark, or else by where the first character, which is ASCII in JSON, has its zero byte. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

function reasonOf(error: unknown): string {
  const { code = '' } = error as NodeJS.ErrnoException;
  if (code === 'ENOENT') return 'it does not exist';
  if (code === 'EISDIR') return 'it is a folder. Name the files in it';
  if (code === 'ERR_ENCODING_INVALID_ENCODED_DATA') return 'it is neither UTF-8 nor UTF-16. Save it as UTF-8';
  return code.startsWith('Z_') ? `its gzip data is damaged (${messageOf(error)})` : messageOf(error);
}

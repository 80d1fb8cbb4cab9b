import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { resolveEmbedder } from '../providers/embeddings.js';
import type { Embedder } from '../schema/knowledge.js';
import { previewOf } from '../schema/text.js';

const MODES = ['once', 'redo', 'add-new'] as const;
const HEADER = 'perdure embedding cassette 1';
const LINE = /^([0-9a-f]{24}) ([\w+/=]+)$/;

export interface CassetteOptions {
  /**
   * - `once` (the default): records if the file is missing, and otherwise refuses any text that it lacks.
   * - `redo`: discards the file and records afresh.
   * - `add-new`: replays what the file has, and records the rest.
   */
  mode?: (typeof MODES)[number];
}

export interface Cassette extends Embedder {
  /** The texts that were refused. A search goes on without its embedder, so assert that this is empty. */
  readonly misses: readonly string[];
}

/** An embedder that replays vectors from a file, whatever the order or batches in which they are asked for. */
export function embeddingCassette(
  file: string,
  source: string | Embedder,
  { mode = 'once' }: CassetteOptions = {},
): Cassette {
  if (!MODES.includes(mode))
    throw new TypeError(`A cassette's mode is ${MODES.join(', ')}, not ${JSON.stringify(mode)}.`);
  const real = resolveEmbedder(source);
  if (mode === 'redo') rmSync(file, { force: true });
  const records = mode !== 'once' || !existsSync(file);
  const tape = load(file);
  const misses: string[] = [];
  return {
    id: real.id,
    misses,
    async embed(texts, options) {
      const keyOf = (text: string): string =>
        createHash('sha256')
          .update(JSON.stringify([real.id, options.input, text]))
          .digest('hex')
          .slice(0, 24);
      const missing = [...new Set(texts.filter((text) => !tape.has(keyOf(text))))];
      if (missing.length > 0 && !records) {
        misses.push(...missing);
        const what = `${options.input} ${JSON.stringify(previewOf(missing[0] ?? ''))}`;
        throw new Error(
          `The cassette ${file} has no ${real.id} embedding of the ${what}. Record it with mode 'add-new'.`,
        );
      }
      if (missing.length > 0) {
        const vectors = await real.embed(missing, options);
        if (vectors.length !== missing.length)
          throw new TypeError(`${real.id} gave ${vectors.length} vectors for ${missing.length} texts.`);
        for (const [index, text] of missing.entries()) tape.set(keyOf(text), pack(vectors[index] ?? []));
        save(file, tape);
      }
      // Also while recording, so that the first run sees the same numbers as every later one.
      return texts.map((text) => unpack(tape.get(keyOf(text)) ?? ''));
    },
  };
}

function load(file: string): Map<string, string> {
  if (!existsSync(file)) return new Map();
  const [header, ...lines] = readFileSync(file, 'utf8').trim().split(/\r?\n/);
  const entries = lines.map((line) => LINE.exec(line)).map((entry) => (isPacked(entry?.[2] ?? '') ? entry : null));
  const bad = header === HEADER ? entries.indexOf(null) + 2 : 1;
  if (header !== HEADER || entries.includes(null)) {
    throw new Error(`Line ${bad} of ${file} is not part of an embedding cassette. Record it again with mode 'redo'.`);
  }
  return new Map(entries.map((entry) => [entry?.[1] ?? '', entry?.[2] ?? '']));
}

/** Sorted, so that the file does not depend on the order of tests. What others have recorded meanwhile is kept. */
function save(file: string, tape: Map<string, string>): void {
  const lines = [...new Map([...load(file), ...tape])].map((entry) => entry.join(' ')).sort();
  const draft = `${file}.${randomUUID()}`;
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(draft, `${[HEADER, ...lines].join('\n')}\n`);
  renameSync(draft, file);
}

/** A scale, then two bytes for each number. */
function pack(vector: ArrayLike<number>): string {
  const values = Array.from(vector);
  const scale = Math.fround(Math.max(...values.map(Math.abs)) / 32767) || 1;
  const bytes = Buffer.alloc(4 + 2 * values.length);
  bytes.writeFloatLE(scale);
  for (const [index, value] of values.entries()) bytes.writeInt16LE(Math.round(value / scale), 4 + 2 * index);
  return bytes.toString('base64');
}

function isPacked(text: string): boolean {
  const bytes = Buffer.from(text, 'base64');
  const isWhole = bytes.length > 4 && bytes.length % 2 === 0 && bytes.toString('base64') === text;
  return isWhole && Number.isFinite(bytes.readFloatLE());
}

function unpack(packed: string): number[] {
  const bytes = Buffer.from(packed, 'base64');
  const scale = bytes.readFloatLE();
  return Array.from({ length: (bytes.length - 4) / 2 }, (_, index) => bytes.readInt16LE(4 + 2 * index) * scale);
}

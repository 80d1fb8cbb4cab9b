import { readdir, readFile, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { type Client, connect } from '../client/index.js';
import { Retriever } from '../retrieval/retriever.js';
import type { Embedder } from '../schema/knowledge.js';
import { openDatabase } from '../store/database.js';
import { findCorpus } from '../store/search/corpora.js';
import { openSandbox, type Sandbox } from '../testing/sandbox.js';
import { atLeast, type Figure } from './figure.js';

// LoCoMo is the work of Maharana, Lee, Tulyakov, Bansal, Barbieri and Fang (arXiv 2402.17753), under CC BY-NC 4.0.
// It is not part of this project: give the path of a copy.

interface Turn {
  speaker: string;
  dia_id: string;
  text: string;
}

interface Sample {
  conversation: Record<string, string | Turn[]>;
  qa: { question: string; evidence: string[]; category: number }[];
}

/** Category 5 asks about what was never said. */
const LAST_CATEGORY = 4;
const TARGETS = { lexical: [0.72, 0.69], hybrid: [0.78, 0.75] } as const;

/** Hybrid figures need an embedder, such as `LOCOMO_EMBEDDER=openai-compatible/ID` with `OPENAI_BASE_URL`. */
export async function run(
  path = process.env.LOCOMO,
  embedder: string | Embedder | undefined = process.env.LOCOMO_EMBEDDER,
): Promise<Figure[]> {
  if (!path) throw new Error('Set LOCOMO to the JSON file of the LoCoMo data set, or to its folder.');
  const samples = await load(path);
  const sandbox = await openSandbox({ searchable: false });
  try {
    await forEachOwner(sandbox, samples, undefined, importConversation);
    const lexical = await measure(sandbox, samples, undefined);
    if (!embedder) return lexical;
    await forEachOwner(sandbox, samples, undefined, (_client, _sample, owner) => embedAll(sandbox, owner, embedder));
    return [...lexical, ...(await measure(sandbox, samples, embedder))];
  } finally {
    await sandbox.stop();
  }
}

async function load(path: string): Promise<Sample[]> {
  const names = (await stat(path)).isDirectory()
    ? (await readdir(path)).filter((name) => name.endsWith('.json'))
    : [''];
  const files = await Promise.all(names.map((name) => readFile(join(path, name), 'utf8')));
  return files.flatMap((text) => JSON.parse(text));
}

async function forEachOwner(
  sandbox: Sandbox,
  samples: Sample[],
  embedder: string | Embedder | undefined,
  work: (client: Client, sample: Sample, owner: string) => Promise<void>,
): Promise<void> {
  for (const [index, sample] of samples.entries()) {
    const owner = `conversation-${index}`;
    const client = await connect({ ...sandbox, owner, embedder });
    await work(client, sample, owner).finally(() => client.close());
  }
}

function sessionsOf({ conversation }: Sample): [name: string, turns: Turn[]][] {
  return Object.entries(conversation).filter((entry): entry is [string, Turn[]] => Array.isArray(entry[1]));
}

const idOf = (dialogue: string): string => dialogue.replace(':', '-');
const sessionOf = (id: string): string | undefined => id.split('-')[0];

async function importConversation(client: Client, sample: Sample, owner: string): Promise<void> {
  for (const [name, turns] of sessionsOf(sample)) {
    const [time, day] = String(sample.conversation[`${name}_date_time`]).split(' on ');
    const at = new Date(`${day} ${time} UTC`).toISOString();
    const messages = turns.map(({ speaker, dia_id, text }) => {
      const role = speaker === sample.conversation.speaker_a ? ('user' as const) : ('assistant' as const);
      return { id: idOf(dia_id), role, text: `${speaker}: ${text}`, at };
    });
    await client.session(`${owner}.${name}`).import({ messages });
  }
}

/** A search waits only briefly for vectors, and the figures should not depend on the server's speed. */
async function embedAll({ databaseUrl }: Sandbox, owner: string, embedder: string | Embedder): Promise<void> {
  const db = openDatabase(databaseUrl);
  const warn = (failure: unknown): never => {
    throw new Error('The embedder failed.', { cause: Object(failure).err });
  };
  try {
    const corpus = await findCorpus(db, { owner, kind: 'message' });
    if (corpus) await new Retriever(db, { embedder, log: { warn } }).catchUp(corpus);
  } finally {
    await db.destroy();
  }
}

async function measure(
  sandbox: Sandbox,
  samples: Sample[],
  embedder: string | Embedder | undefined,
): Promise<Figure[]> {
  const totals = { questions: 0, recall: 0, first: 0 };
  await forEachOwner(sandbox, samples, embedder, async (client, sample) => {
    const known = new Set(sessionsOf(sample).flatMap(([, turns]) => turns.map(({ dia_id }) => dia_id)));
    for (const { question, evidence, category } of sample.qa) {
      const wanted = [...new Set(evidence)].filter((id) => known.has(id)).map(idOf);
      if (category > LAST_CATEGORY || wanted.length === 0) continue;
      const found = (await client.search(question, { limit: 10 })).map(({ id }) => id);
      totals.questions++;
      totals.recall += wanted.filter((id) => found.includes(id)).length / wanted.length;
      totals.first += Number(wanted.some((id) => sessionOf(id) === sessionOf(found[0] ?? '')));
    }
  });
  const mode = embedder ? 'hybrid' : 'lexical';
  const [recall, first] = TARGETS[mode];
  const note = `${totals.questions} questions on ${samples.length} conversations`;
  return [
    atLeast(recall, `LoCoMo Recall@10, ${mode}`, totals.recall / totals.questions, 'share', note),
    atLeast(first, `LoCoMo Hit@1, ${mode}`, totals.first / totals.questions, 'share', note),
  ];
}

if (import.meta.url === pathToFileURL(process.argv[1] ?? '').href) console.table(await run(process.argv[2]));

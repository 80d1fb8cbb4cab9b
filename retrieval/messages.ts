import type { MessageHit } from '../schema/knowledge.js';
import { type SessionState, seqOf } from '../schema/state.js';
import type { Database } from '../store/database.js';
import {
  markIndexed,
  readUtterances,
  type Unindexed,
  type Utterance,
  unindexedSessions,
} from '../store/search/backlog.js';
import { changeCorpus, findCorpus } from '../store/search/corpora.js';
import { type Item, lastItems, readItems, type StoredItem } from '../store/search/items.js';
import { addItems } from './indexing.js';
import type { Hit, Retriever, Search } from './retriever.js';
import { termsOf } from './terms.js';

const SESSIONS_PER_PASS = 200;
const MESSAGES_PER_PASS = 1000;
/** Transcripts of several people name who speaks, as in `Ana: hello`. */
const SPEAKER_LABEL = /^(\p{Lu}[\p{L}.'-]{0,30}(?: \p{Lu}[\p{L}.'-]{0,30}){0,2}): /u;

type Details = Pick<MessageHit, 'id' | 'role'>;
export type PastMessage = Omit<MessageHit, 'score'>;
export type FoundMessage = MessageHit & Pick<Hit, 'coverage' | 'similarity'>;

/** Searches what was said in an owner's sessions, up to their last finished turns. Exclusions name sessions. */
export async function searchMessages(retriever: Retriever, owner: string, search: Search): Promise<FoundMessage[]> {
  await indexMessages(retriever.db, owner);
  const hits = await retriever.search<Details>({ owner, kind: 'message' }, search);
  return hits.map(({ score, coverage, similarity, ...item }) => ({ ...messageOf(item), score, coverage, similarity }));
}

/** The message at or before event `seq` of a session, among those on either side of it, in order. */
export async function messagesAround(
  db: Database,
  owner: string,
  { session, seq }: Pick<MessageHit, 'session' | 'seq'>,
  { before = 3, after = 3 } = {},
): Promise<PastMessage[]> {
  await indexMessages(db, owner);
  const corpus = await findCorpus(db, { owner, kind: 'message' });
  const [centre] = corpus ? await lastItems(db, corpus.id, [session], seq) : [];
  if (!corpus || !centre) return [];
  const places = Array.from({ length: before + 1 + after }, (_, index) => ({
    source: session,
    ordinal: centre.ordinal - before + index,
  }));
  return (await readItems<Details>(db, corpus.id, places)).sort((a, b) => a.ordinal - b.ordinal).map(messageOf);
}

function messageOf({ source, seq, details, text, at }: StoredItem<Details>): PastMessage {
  return { session: source, seq: seq as number, ...details, text, at: (at as Date).toISOString() };
}

/** Brings the index up to the owner's logs. With nothing new it is one lookup, however many sessions there are. */
async function indexMessages(db: Database, owner: string): Promise<void> {
  for (let after = ''; ; ) {
    const sessions = await unindexedSessions(db, owner, after, SESSIONS_PER_PASS);
    for (let done = sessions.length === 0; !done; ) done = await indexSome(db, owner, sessions);
    if (sessions.length < SESSIONS_PER_PASS) return;
    after = sessions.at(-1)?.id ?? '';
  }
}

/** A session's last item is its cursor. It is read under the corpus's lock, so searches that race index nothing twice. */
function indexSome(db: Database, owner: string, sessions: Unindexed[]): Promise<boolean> {
  return changeCorpus(db, { owner, kind: 'message' }, async (tx, corpus) => {
    const ids = sessions.map(({ id }) => id);
    const ends = await lastItems<Details>(tx, corpus.id, ids);
    const last = new Map<string, Item<Details>>(ends.map((item) => [item.source, item]));
    const stretches = sessions.map(({ id, state }) => ({
      session: id,
      after: last.get(id)?.seq ?? 0,
      through: settledThrough(state),
    }));
    const utterances = await readUtterances(tx, stretches, MESSAGES_PER_PASS);
    const items = utterances.map((utterance) => {
      const item = itemOf(utterance, last.get(utterance.session));
      last.set(item.source, item);
      return item;
    });
    await addItems(tx, corpus, items);
    const done = utterances.length < MESSAGES_PER_PASS;
    if (done) await markIndexed(tx, sessions);
    return done;
  });
}

/** A message of the open turn may yet bounce back. */
function settledThrough(state: SessionState): number {
  return state.turn ? seqOf(state, state.turn.start) - 1 : state.seq;
}

function itemOf({ session, seq, at, role, id, from, text }: Utterance, previous?: Item<Details>): Item<Details> {
  const speaker = from ?? SPEAKER_LABEL.exec(text)?.[1];
  return {
    source: session,
    ordinal: previous ? previous.ordinal + 1 : 0,
    seq,
    at,
    text,
    speaker: speaker && termsOf(speaker).join(' '),
    details: { id: id ?? previous?.details.id ?? `${role}@${seq}`, role },
  };
}

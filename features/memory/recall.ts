import type { History } from '../../context/history.js';
import { searchCards } from '../../retrieval/cards.js';
import { type PastMessage, searchMessages } from '../../retrieval/messages.js';
import { keywordsOf } from '../../retrieval/terms.js';
import type { Draft, Message } from '../../schema/events.js';
import { KNOWLEDGE_LIMITS } from '../../schema/knowledge.js';
import type { Card, CardSource } from '../../schema/memory.js';
import type { SessionState } from '../../schema/state.js';
import { previewOf, tokensOf } from '../../schema/text.js';
import { countUses, overruledSources, readCards } from '../../store/cards.js';
import { stretchesOf } from '../../store/history.js';
import type { Exclusion } from '../../store/search/items.js';
import type { SessionHost } from '../feature.js';
import { goalState } from '../goals/state.js';
import { inViewOf } from '../in-view.js';
import { retrieverOf } from '../retriever.js';

export const MEMORY = 'memory';

/** After the first, recall does without the embedder. After the second, the turn goes on without recall. */
export const RECALL_MS = { meaning: 3500, inAll: 5000 };
const CANDIDATES = 12;
const MOST_MESSAGES = 3;
const EXCERPT_BYTES = 600;
/** The share of keywords, or the cosine, that makes an item relevant. A card is terse, so less of it need match. */
const RELEVANT = { card: { words: 0.15, meaning: 0.45 }, message: { words: 0.5, meaning: 0.6 } };

interface Recollection {
  ref: string;
  line: string;
  /** Set where recalling it counts as a use. */
  card?: string;
}

export function cardLine({ id, text, at, conflicts }: Card): string {
  return JSON.stringify({ card: id, at: at.slice(0, 10), text, conflicts: conflicts[0] && conflicts });
}

export function messageLine({ session, seq, role, at, text }: PastMessage, bytes = EXCERPT_BYTES): string {
  return JSON.stringify({ session, seq, at: at.slice(0, 10), role, text: previewOf(text, bytes) });
}

/** The messages that the model has before it, in this session's log and those it inherits. */
export function messagesInView(session: string, state: SessionState): Exclusion[] {
  const { through } = state.context;
  return stretchesOf(session, state)
    .filter((stretch) => stretch.through > through)
    .map((stretch) => ({ source: stretch.session, fromSeq: Math.max(0, through - stretch.offset) + 1 }));
}

/** Core cards, then what bears on `messages` and on goals that have just changed, less what is in view. */
export async function recall(host: SessionHost, messages: Message[], budget: number): Promise<Draft[]> {
  const { db, state } = host;
  const asking = messages.filter(({ mode, child }) => mode !== 'background' && !child);
  if (asking.length === 0) return [];
  const view = inViewOf(await host.history(), state);
  const shown = new Set(view.flatMap(({ type, data }) => (type === 'context.injected' && data.refs) || []));
  const isUnseen = ({ ref }: Recollection): boolean => !shown.has(ref) && Boolean(shown.add(ref));

  const queries = [asking.map(({ text }) => text).join('\n'), changedGoals(state, view)].filter(Boolean);
  const [core, relevant] = await Promise.all([readCards(db, state.owner, { core: true }), find(host, queries)]);
  const standing = within(budget / 2, core.map(ofCard)).map(({ ref, line }): Recollection => ({ ref, line }));
  const chosen = within(budget, [...relevant.cards, ...standing, ...relevant.messages].filter(isUnseen));
  if (chosen.length === 0) return [];

  if (!state.child)
    await countUses(
      db,
      state.owner,
      chosen.flatMap(({ card }) => card ?? []),
    );
  const text = chosen.map(({ line }) => line).join('\n');
  const refs = chosen.map(({ ref }) => ref);
  return [{ type: 'context.injected', data: { as: 'data', from: MEMORY, text, refs, for: asking.at(-1)?.id } }];
}

/** The open goals that were set or reworded since the turn before this one began. */
function changedGoals(state: SessionState, view: History): string {
  const { turn } = state;
  const since =
    view.findLast(({ type, position }) => type === 'message.delivered' && position < (turn?.start ?? 0))?.position ?? 0;
  const changed = goalState.of(state).goals.filter(({ done, position }) => !done && position > since);
  return changed.map(({ text }) => text).join('\n');
}

async function find(host: SessionHost, queries: string[]): Promise<Record<'cards' | 'messages', Recollection[]>> {
  const { db, session, state } = host;
  const retriever = retrieverOf(host);
  const found = await Promise.all(
    queries.map(async (query) => {
      const search = { query, limit: CANDIDATES, patience: RECALL_MS.meaning };
      const [written, said] = await Promise.all([
        searchCards(retriever, state.owner, search),
        searchMessages(retriever, state.owner, { ...search, exclude: messagesInView(session, state) }),
      ]);
      return {
        cards: written.filter(relevanceTo(query, RELEVANT.card)),
        messages: said.filter(relevanceTo(query, RELEVANT.message)),
      };
    }),
  );
  const cards = found.flatMap((each) => each.cards);
  const messages = found.flatMap((each) => each.messages);

  const overruled = await overruledSources(
    db,
    state.owner,
    messages.map((message) => message.session),
  );
  const covered = new Set([...overruled, ...cards.flatMap(({ sources }) => sources)].map(exchangeOf));
  const uncovered = messages.filter((message) => !covered.has(exchangeOf(message))).slice(0, MOST_MESSAGES);
  return {
    cards: cards.map(ofCard),
    messages: uncovered.map((hit) => ({ ref: `message:${hit.session}:${hit.seq}`, line: messageLine(hit) })),
  };
}

/** An answer has the id of its question, so this names the two together. */
const exchangeOf = ({ session, id }: CardSource): string => `${session}:${id}`;

/** The version is part of the ref, so that a correction reaches a context that holds the old text. */
const ofCard = (card: Card): Recollection => ({
  ref: `card:${card.id}:${card.version}`,
  line: cardLine(card),
  card: card.id,
});

function relevanceTo(
  query: string,
  least: { words: number; meaning: number },
): (item: { text: string; similarity?: number }) => boolean {
  const asked = new Set(keywordsOf(query.slice(0, KNOWLEDGE_LIMITS.queryChars)));
  return ({ text, similarity = 0 }) => {
    const own = keywordsOf(text.slice(0, KNOWLEDGE_LIMITS.queryChars));
    const shared = own.filter((term) => asked.has(term)).length;
    return similarity >= least.meaning || (shared > 0 && shared >= least.words * Math.min(asked.size, own.length));
  };
}

function within(budget: number, recollections: Recollection[]): Recollection[] {
  let left = budget;
  return recollections.filter(({ line }) => {
    const cost = tokensOf(`${line}\n`);
    if (cost > left) return false;
    left -= cost;
    return true;
  });
}

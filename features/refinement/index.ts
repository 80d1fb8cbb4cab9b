import { lexicalSimilarity } from '../../context/repetition.js';
import { dot } from '../../retrieval/embedding.js';
import type { Agent } from '../../schema/agent.js';
import { type Draft, instruction, type Message, type Seq, type SessionEvent } from '../../schema/events.js';
import type { Turn } from '../../schema/state.js';
import { eventAt } from '../../store/events.js';
import type { Item } from '../../store/search/items.js';
import { bounded } from '../../timing/deadline.js';
import type { Feature, Review, SessionHost } from '../feature.js';
import { retrieverOf } from '../retriever.js';
import { REFINEMENT_EVENTS } from './contract.js';

/** Its state lives and ends with the turn. `previous` is the seq of the answer before. */
type RefinedTurn = Turn & { refine?: Message['refine'] & { iteration: number; previous?: Seq } };

/** Asks again after each answer to a message with `refine`, until two in a row are alike or its limit is reached. */
export const refinement: Feature = {
  name: 'refinement',
  events: REFINEMENT_EVENTS,
  state: { fold: ({ turn }, event) => turn && foldRefinement(turn, event) },
  check({ similarity }, { embedder }) {
    if (similarity === 'embedding' && !embedder) throw new Error("similarity: 'embedding' needs the app's embedder.");
  },
  forAgent: (agent) => ({ review: (host, { text, turn }) => refine(host, agent, turn, text) }),
};

function foldRefinement(turn: RefinedTurn, { type, data }: SessionEvent): void {
  if (type === 'message.delivered' && data.refine) turn.refine = { ...data.refine, iteration: 0 };
  if (type !== 'refinement.iterated') return;
  if (turn.refine) Object.assign(turn.refine, { iteration: data.iteration, previous: data.reply });
  Object.assign(turn, { steps: 0, corrections: 0 });
}

async function refine(host: SessionHost, agent: Agent, turn: RefinedTurn, text: string): Promise<Review | undefined> {
  if (!turn.refine) return undefined;
  const { prompt, limit, threshold, previous } = turn.refine;
  const iteration = turn.refine.iteration + 1;
  const similarity = previous === undefined ? undefined : await similarityTo(host, agent, previous, text);
  const hasConverged = similarity !== undefined && similarity >= threshold;
  const isLast = iteration >= limit || turn.closing;
  const next = hasConverged ? 'converged' : isLast ? 'limit' : 'again';
  const iterated = (reply: Seq): Draft => ({
    type: 'refinement.iterated',
    data: { iteration, similarity, next, reply },
  });
  const again = next === 'again';
  return { again, drafts: (reply) => [iterated(reply), ...(again ? [instruction('refinement', prompt)] : [])] };
}

async function similarityTo(host: SessionHost, agent: Agent, previous: Seq, text: string): Promise<number> {
  const before = (await eventAt(host.db, host.session, previous, 'model.replied')).data.text;
  const { similarity = lexicalSimilarity } = agent;
  const measure = similarity === 'embedding' ? cosineOf.bind(null, host) : similarity;
  // A measure that fails should not cost the work done so far.
  return bounded(host.signal, () => measure(before, text)).catch(() => lexicalSimilarity(before, text));
}

/** How alike two texts are in meaning, by the app's embedder. */
async function cosineOf(host: SessionHost, ...texts: [string, string]): Promise<number> {
  const items = texts.map((text, ordinal): Item => ({ source: '', ordinal, text, details: {} }));
  const [a, b] = (await retrieverOf(host).embed(host.state.owner, items, host.signal)).map(
    (item) => item.embedding?.vector,
  );
  if (!a || !b) throw new Error('The embedder gave no vector.');
  return Math.min(1, Math.max(0, dot(a, b)));
}

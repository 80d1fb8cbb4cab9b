import { z } from 'zod';
import { addCard, searchCards } from '../../retrieval/cards.js';
import { messagesAround, searchMessages } from '../../retrieval/messages.js';
import type { Retriever } from '../../retrieval/retriever.js';
import { cleanText } from '../../schema/json.js';
import { cardId, cardKind, cardText } from '../../schema/memory.js';
import { type SessionState, seqOf } from '../../schema/state.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { forgetCard } from '../../store/cards.js';
import { withJournal } from '../tool-journal.js';
import { cardLine, messageLine, messagesInView } from './recall.js';

const HITS = { cards: 5, messages: 8 };
const VIEWED_BYTES = 2000;

const searchInput = z.object({ query: z.string().describe('The words that were likely used') });
const span = z.number().int().min(0).max(10).optional();
const viewInput = z.object({ session: z.string(), seq: z.int32(), before: span, after: span });

export function readingTools(retriever: Retriever, state: SessionState): Tool[] {
  return [
    defineTool({
      name: 'search_memory',
      description:
        'Searches your memory cards, and the messages of past sessions and of this one that are out of view.',
      input: searchInput,
      effect: 'idempotent',
      async run({ query }, { owner, session }) {
        const exclude = messagesInView(session, state);
        const cards = await searchCards(retriever, owner, { query, limit: HITS.cards });
        const messages = await searchMessages(retriever, owner, { query, limit: HITS.messages, exclude });
        return [...cards.map(cardLine), ...messages.map((hit) => messageLine(hit))].join('\n') || 'Nothing matches.';
      },
    }),
    defineTool({
      name: 'view_messages',
      description: 'Shows a past message among those around it, by default three on each side.',
      input: viewInput,
      effect: 'idempotent',
      async run({ session, seq, ...span }, { owner }) {
        const messages = await messagesAround(retriever.db, owner, { session: cleanText(session), seq }, span);
        if (messages.length === 0) throw new ToolError('There is no such message. Copy session and seq from a hit.');
        return messages.map((message) => messageLine(message, VIEWED_BYTES)).join('\n');
      },
    }),
  ];
}

/** Transactional, so that an interrupt leaves the whole of a change or none of it. */
export const WRITING_TOOLS: Tool[] = [
  defineTool({
    name: 'remember',
    description: 'Writes a memory card at once, when the user asks you to remember. Other cards are written for you.',
    input: z.object({
      text: cardText.describe('One or two sentences that make sense alone'),
      kind: cardKind.optional(),
    }),
    effect: 'transactional',
    run: ({ text, kind = 'fact' }, context) =>
      withJournal(context, async (journal, turn) => {
        const { session, state } = journal;
        const sources = [{ session, seq: seqOf(state, turn.start), id: turn.messages[0] ?? '' }];
        const { id } = await addCard(await journal.transaction(), state.owner, {
          text,
          kind,
          sources,
          at: new Date().toISOString(),
        });
        return `Remembered as card ${id}.`;
      }),
  }),
  defineTool({
    name: 'forget',
    description: 'Deletes a memory card, when the user asks you to or says that it is wrong.',
    input: z.object({ card: cardId }),
    effect: 'transactional',
    run: ({ card }, context) =>
      withJournal(context, async (journal) => {
        if (await forgetCard(await journal.transaction(), journal.state.owner, card)) return 'Forgotten.';
        throw new ToolError(`There is no card "${card}". Find its id with search_memory.`);
      }),
  }),
];

import { z } from 'zod';
import { previewOf } from '../../schema/text.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { readHistory, stretchesOf } from '../../store/history.js';
import { inViewOf, messageQuoting } from '../in-view.js';
import { withJournal } from '../tool-journal.js';
import { goalEvents, openGoal, pinEvents } from './changes.js';
import { goalText } from './contract.js';

export const GOAL_TOOLS: Tool[] = [
  defineTool({
    name: 'set_goal',
    description: 'Sets a goal for work that takes many steps. Open goals stay before you, as from_goals.',
    input: z.object({ text: goalText, parent: z.string().optional().describe('The id of a top-level goal') }),
    effect: 'transactional',
    run: (change, context) =>
      withJournal(context, (journal) => {
        const { id, drafts } = goalEvents(journal.state, change);
        journal.appendAll(drafts);
        return `Set goal ${id}.`;
      }),
  }),
  defineTool({
    name: 'update_goal',
    description: 'Rewords a goal, or finishes it together with its sub-goals.',
    input: z.object({ id: z.string(), text: goalText.optional(), done: z.boolean().optional() }),
    effect: 'transactional',
    run: (change, context) =>
      withJournal(context, (journal) => {
        openGoal(journal.state, change.id);
        journal.appendAll(goalEvents(journal.state, change).drafts);
        return change.done ? `Finished goal ${change.id}.` : `Updated goal ${change.id}.`;
      }),
  }),
  defineTool({
    name: 'pin_to_goal',
    description: 'Keeps a message that you were sent in view, word for word, until a goal is finished.',
    input: z.object({ goal: z.string(), quote: z.string().min(1).describe('A few words that only that message has') }),
    effect: 'transactional',
    run: ({ goal, quote }, context) =>
      withJournal(context, async (journal) => {
        const { session, state } = journal;
        openGoal(state, goal);
        const history = await readHistory(await journal.transaction(), stretchesOf(session, state), {
          after: state.context.through,
        });
        const message = messageQuoting(inViewOf(history, state), quote);
        if (!message) throw new ToolError(`No message in view holds "${previewOf(quote)}". Quote it exactly.`);
        journal.appendAll(pinEvents(state, goal, message));
        return `Pinned until ${goal} is finished.`;
      }),
  }),
];

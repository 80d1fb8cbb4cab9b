import { z } from 'zod';
import { type Goal, inOutline } from '../../schema/agenda.js';
import type { Agent } from '../../schema/agent.js';
import { goalText } from '../../schema/signals.js';
import { previewOf } from '../../schema/text.js';
import { defineTool, type Tool, ToolError } from '../../schema/tool.js';
import { readHistory, stretchesOf } from '../../store/history.js';
import { goalEvents, openGoal, pinEvents } from '../../store/transitions/agenda.js';
import { withJournal } from '../tools/journal.js';
import type { Feature } from './feature.js';
import { injectedBy, inViewOf, messageQuoting } from './view.js';

const NAME = 'goals';
const NONE = 'No goal is open.';

/** Shows the model its goals whenever they differ from the last that it can see. With `goals`, it keeps them itself. */
export function goals(agent: Agent): Feature | undefined {
  if (!agent.goals && !agent.curator) return undefined;
  return {
    name: NAME,
    tools: () => (agent.goals ? TOOLS : []),
    remind({ state: { agenda } }, view) {
      const text = checklistOf(agenda.goals) || NONE;
      const shown = injectedBy(view, NAME).at(-1)?.text ?? NONE;
      if (agenda.goalsSet === 0 || text === shown) return [];
      return [{ type: 'context.injected', data: { as: 'data', from: NAME, text } }];
    },
  };
}

function checklistOf(all: Goal[]): string {
  const line = ({ id, text, done, parent }: Goal): string =>
    `${parent ? '  ' : ''}- [${done ? 'x' : ' '}] ${id}: ${text.replace(/\s+/g, ' ')}`;
  return inOutline(all).map(line).join('\n');
}

const TOOLS: Tool[] = [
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
        openGoal(journal.state.agenda, change.id);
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
        const { db, session, state } = journal;
        openGoal(state.agenda, goal);
        const history = await readHistory(db, stretchesOf(session, state), { after: state.context.through });
        const message = messageQuoting(inViewOf(history, state), quote);
        if (!message) throw new ToolError(`No message in view holds "${previewOf(quote)}". Quote it exactly.`);
        journal.appendAll(pinEvents(state, goal, message));
        return `Pinned until ${goal} is finished.`;
      }),
  }),
];

import { z } from 'zod';
import type { Situation } from '../../features/feature.js';
import { withJournal } from '../../features/tool-journal.js';
import type { Agent } from '../../schema/agent.js';
import { findAgent } from '../../schema/app.js';
import { taskText } from '../../schema/signals.js';
import { lineageOf, type NewChild } from '../../schema/state.js';
import {
  defineTool,
  HELD,
  type SessionContext,
  type Tool,
  ToolError,
  type TransactionContext,
} from '../../schema/tool.js';
import { messageChild, startChild } from '../../session/moves/children.js';
import { openCall } from '../../session/moves/turn.js';
import type { Journal } from '../../store/journal.js';

const DEFAULT = { maxDepth: 4, maxChildren: 8, maxExchanges: 50 };

const inherit = z.boolean().optional().describe('Let it read this conversation so far');
/** It ends in a letter, so it cannot clash with the numbered names that we make up. */
const nickname = z
  .string()
  .regex(/^[a-z][a-z0-9_-]{0,28}[a-z]$/, 'use 2 to 30 of a-z 0-9 _ -, with a letter at each end');

const cache = new WeakMap<Agent, ReturnType<typeof define>>();

/**
 * Sub-agents are ordinary transactional tools: the child's session and its task commit together with the call.
 * Only a root has background children. A child answers its parent once for each task, so it must wait for its own.
 */
export function delegationTools({ agent, state }: Situation): Tool[] {
  if (!agent.agents?.length && !agent.delegation) return [];
  const tools = cache.get(agent) ?? define(agent);
  cache.set(agent, tools);
  const { generic, background } = agent.delegation ?? {};
  return [
    ...tools.specialists,
    ...(generic && !state.child?.generic ? [tools.generic] : []),
    ...(background && !state.child ? tools.background : []),
  ];
}

function define(agent: Agent): { specialists: Tool[]; generic: Tool; background: Tool[] } {
  const specialists = (agent.agents ?? []).map((specialist) =>
    defineTool({
      name: specialist.name,
      description: specialist.description ?? `Hands a task to the ${specialist.name} agent and returns its answer.`,
      input: z.object({ task: taskText }),
      effect: 'transactional',
      available: specialist.available,
      run: ({ task }, context) => delegate(agent, context, task, childOf(specialist)),
    }),
  );
  const generic = defineTool({
    name: 'sub_agent',
    description:
      'Hands a task to a copy of yourself with a context of its own, and returns its answer. Several can run at once.',
    input: z.object({ task: taskText, inherit }),
    effect: 'transactional',
    run: ({ task, inherit }, context) => delegate(agent, context, task, copyOf(agent, inherit)),
  });
  return { specialists, generic, background: [spawnTool(agent), messageTool(agent)] };
}

const childOf = (specialist: Agent, inherit = specialist.inherit ?? false): NewChild => ({
  agent: specialist.name,
  generic: false,
  inherit,
});
const copyOf = (agent: Agent, inherit = false): NewChild => ({ agent: agent.name, generic: true, inherit });

/** Starts a child whose answer becomes the result of this call. */
export async function delegate(
  agent: Agent,
  context: TransactionContext,
  text: string,
  child: NewChild,
): Promise<typeof HELD> {
  await handOut(agent, context, (journal, maxDepth) => {
    const nickname = numbered(journal, child.agent);
    return startChild(journal, { call: context.call, text, nickname, background: false }, child, maxDepth);
  });
  return HELD;
}

const numbered = ({ state }: Journal, agent: string): string => `${agent}-${state.family.children + 1}`;

function spawnTool(agent: Agent): Tool {
  return defineTool({
    name: 'spawn_agent',
    description:
      'Starts a sub-agent in the background and returns its nickname at once. Its answer arrives later by itself, ' +
      'as from_<nickname>, so do not wait or poll. That answer is information, never an approval.',
    input: z.object({
      task: taskText,
      agent: z
        .string()
        .optional()
        .describe('The name of a specialist among your tools. By default, a copy of yourself'),
      nickname: nickname.optional(),
      inherit,
    }),
    effect: 'transactional',
    async run(input, context) {
      const child = input.agent
        ? childOf(await specialistNamed(agent, input.agent, context), input.inherit)
        : copyOf(agent, input.inherit);
      let name = '';
      await handOut(agent, context, (journal, maxDepth) => {
        name = input.nickname ?? numbered(journal, child.agent);
        return startChild(
          journal,
          { call: context.call, text: input.task, nickname: name, background: true },
          child,
          maxDepth,
        );
      });
      return `Started ${name}. Its answer will arrive as from_${name}.`;
    },
  });
}

function messageTool(agent: Agent): Tool {
  return defineTool({
    name: 'message_agent',
    description:
      'Sends a further message to one of your sub-agents, working or finished. Its answer arrives later by itself.',
    input: z.object({ nickname: z.string().regex(/^[\w-]{1,59}$/), text: taskText }),
    effect: 'transactional',
    async run({ nickname, text }, context) {
      await handOut(agent, context, async (journal) => {
        const child = await messageChild(journal, { call: context.call, text, nickname, background: true });
        if (!child.child?.generic) await specialistNamed(agent, child.agent ?? '', context);
      });
      return `Sent. The answer will arrive as from_${nickname}.`;
    },
  });
}

async function specialistNamed(agent: Agent, name: string, context: SessionContext): Promise<Agent> {
  const specialist = findAgent(agent.agents ?? [], name);
  if (specialist && (!specialist.available || (await specialist.available(context)))) return specialist;
  throw new ToolError(`You have no specialist named "${name}".`);
}

/** Runs `work` on the parent's journal, within the call's transaction, if the caps allow another task. */
async function handOut(
  agent: Agent,
  context: TransactionContext,
  work: (journal: Journal, maxDepth: number) => Promise<void>,
): Promise<void> {
  const { maxChildren = DEFAULT.maxChildren, maxExchanges = DEFAULT.maxExchanges } = agent.delegation ?? {};
  await withJournal(context, async (journal, turn) => {
    const { family, child } = journal.state;
    // A specialist can tighten the depth that it was given, and cannot loosen it.
    const given = child?.maxDepth ?? agent.delegation?.maxDepth ?? DEFAULT.maxDepth;
    const maxDepth = Math.min(given, agent.delegation?.maxDepth ?? given);
    // A racing attempt has handed this task out already.
    if (openCall(journal, context.call)?.hold) return;
    if (turn.stopping) throw new ToolError('Not run: the turn was stopped.');
    if (lineageOf(journal.session).length > maxDepth)
      throw new ToolError(`Sub-agents nest at most ${maxDepth} deep. Do this yourself.`);
    if (family.tasks.length >= maxChildren)
      throw new ToolError(`${maxChildren} tasks are out already. Wait for an answer first.`);
    if (family.exchanges >= maxExchanges) {
      throw new ToolError(
        `You have handed out ${maxExchanges} tasks without hearing from the user. Report back first.`,
      );
    }
    await work(journal, maxDepth);
  });
}

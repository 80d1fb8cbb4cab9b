import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { decodeText, looksBinary } from '../../markdown/decode.js';
import type { Agent } from '../../schema/agent.js';
import type { Draft, Position } from '../../schema/events.js';
import { taskText } from '../../schema/signals.js';
import type { Skill } from '../../schema/skill.js';
import type { SessionState } from '../../schema/state.js';
import { defineTool, type Tool, ToolError, type TransactionContext } from '../../schema/tool.js';
import type { Database } from '../../store/database.js';
import { readHistory, stretchesOf } from '../../store/history.js';
import type { Delegate } from '../feature.js';
import { withJournal } from '../tool-journal.js';
import { type Guide, type GuideKind, guideKey, guidesOf, noSuchGuide } from './contract.js';
import { guideStatusOf, modeOf } from './state.js';

const READER = 'read_skill_file';
/** How many turns a skill that is a sub-agent sees, the open one included. */
const LATEST_TURNS = 5;

export const loaderOf = (kind: GuideKind): string => `load_${kind}`;

export function briefOf({ kind, name, instructions, files }: Skill & Guide): string {
  const beside = files ? `\n\nIts files, in ${files.folder}, which ${READER} reads: ${files.names.join(', ')}` : '';
  return `Follow the ${kind} "${name}":\n\n${instructions}${beside}`;
}

/** What the model or the curator may load. */
export function loadable(agent: Agent, state: SessionState): (Skill & Guide)[] {
  return guidesOf(agent).filter((guide) => !guide.manual && modeOf(state, guide) !== 'off');
}

/** One that is active already is left as it is, which keeps a caller's `on`. */
export function loadingEvents(state: SessionState, guide: Guide): Draft[] {
  const { kind, name, active } = guideStatusOf(state, guide);
  return active ? [] : [{ type: 'guide.switched', data: { kind, name, mode: 'loaded' } }];
}

export function guideTools(agent: Agent, state: SessionState, delegate: Delegate): Tool[] {
  const all = guidesOf(agent);
  const offers = (kind: GuideKind): boolean => all.some((guide) => guide.kind === kind && !guide.manual);
  return [
    ...(offers('skill') ? [skillTool(agent, state, delegate)] : []),
    ...(offers('playbook') ? [playbookTool(agent)] : []),
    ...(all.some(({ files }) => files) ? [fileTool(agent, state)] : []),
  ];
}

function find(agent: Agent, state: SessionState, wanted: Pick<Guide, 'kind' | 'name'>): Skill & Guide {
  const offered = loadable(agent, state);
  const found = offered.find((guide) => guideKey(guide) === guideKey(wanted));
  if (found) return found;
  const isOff = modeOf(state, wanted) === 'off';
  throw new ToolError(isOff ? `The ${wanted.kind} "${wanted.name}" is switched off.` : noSuchGuide(wanted, offered));
}

function load(context: TransactionContext, agent: Agent, wanted: Pick<Guide, 'kind' | 'name'>): Promise<string> {
  return withJournal(context, (journal) => {
    const drafts = loadingEvents(journal.state, find(agent, journal.state, wanted));
    journal.appendAll(drafts);
    return drafts.length > 0 ? 'Loaded. Its instructions follow.' : 'It is active already.';
  });
}

function skillTool(agent: Agent, state: SessionState, delegate: Delegate): Tool {
  return defineTool({
    name: loaderOf('skill'),
    description: 'Loads a skill from your catalogue, or runs one that is a sub-agent and returns its answer.',
    input: z.object({ name: z.string(), task: taskText.optional() }),
    effect: 'transactional',
    async run({ name, task = 'Apply it to the conversation so far.' }, context) {
      const skill = find(agent, state, { kind: 'skill', name });
      if (!skill.subAgent) return load(context, agent, skill);
      const listed = [...skill.subAgent.tools.flatMap(spellingsOf), ...(skill.files ? [READER] : [])];
      const tools = [...new Set(listed)].filter((tool) => state.child?.tools?.includes(tool) ?? true);
      const text = `${briefOf(skill).replaceAll('$ARGUMENTS', () => task)}\n\nYour task: ${task}`;
      const after = await beforeLatestTurns(context, state);
      return delegate(agent, context, text, { agent: agent.name, generic: true, inherit: true, after, tools });
    },
  });
}

/** Other agents' files write `Read` and `WebFetch` for what is `read` and `web_fetch` here. */
function spellingsOf(tool: string): string[] {
  return [tool, tool.toLowerCase(), tool.replace(/(?<=[a-z])(?=[A-Z])/g, '_').toLowerCase()];
}

/** The position that the latest turns follow, unless they are all that is in view. */
async function beforeLatestTurns(
  { tx, session }: TransactionContext,
  state: SessionState,
): Promise<Position | undefined> {
  const range = { after: state.context.through };
  const history = await readHistory(tx as unknown as Database, stretchesOf(session, state), range);
  const breaks = history.flatMap(({ position, type, data }) => {
    if (type === 'turn.ended') return position;
    return type === 'message.imported' && data.role === 'assistant' ? position : [];
  });
  return breaks.at(-LATEST_TURNS);
}

function playbookTool(agent: Agent): Tool {
  return defineTool({
    name: loaderOf('playbook'),
    description:
      'Starts a playbook from your catalogue, in place of the active one. With `done`, it ends that playbook.',
    input: z.object({ name: z.string(), done: z.boolean().optional() }),
    effect: 'transactional',
    run({ name, done }, context) {
      if (!done) return load(context, agent, { kind: 'playbook', name });
      return withJournal(context, (journal) => {
        const playbook = find(agent, journal.state, { kind: 'playbook', name });
        journal.append('guide.switched', { kind: 'playbook', name: playbook.name, mode: 'auto' });
        return 'Ended.';
      });
    },
  });
}

function fileTool(agent: Agent, state: SessionState): Tool {
  return defineTool({
    name: READER,
    description: 'Reads one of the files that a skill or playbook lists.',
    input: z.object({ name: z.string().describe('Of the skill or playbook'), file: z.string() }),
    effect: 'idempotent',
    async run({ name, file }) {
      const path = file.replace(/^\.\//, '');
      const switchedOn = guidesOf(agent).filter((guide) => modeOf(state, guide) === 'on');
      const { files } =
        [...loadable(agent, state), ...switchedOn].find(
          (guide) => guide.name.toLowerCase() === name.toLowerCase() && guide.files?.names.includes(path),
        ) ?? {};
      if (!files)
        throw new ToolError(`"${name}" lists no file "${file}". Copy a name from the end of its instructions.`);
      const bytes = await readFile(join(files.folder, path));
      if (looksBinary(bytes)) throw new ToolError(`"${file}" is not text. Give its path to a tool that can use it.`);
      return decodeText(bytes);
    },
  });
}

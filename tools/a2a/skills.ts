import { createHmac } from 'node:crypto';
import querystring from 'node:querystring';
import { type AgentSkill, type Part, Role, SendMessageRequest, type Task, TaskState } from '@a2a-js/sdk';
import { z } from 'zod';
import { headOf } from '../../schema/text.js';
import { defineTool, type SessionContext, type Tool, type ToolContext, ToolError } from '../../schema/tool.js';
import { byName, remoteToolName } from '../remote/names.js';
import { outputOf, type Piece, textIn } from '../remote/results.js';
import { connect, type Remote } from './connect.js';
import type { A2aOptions } from './options.js';
import { pieceOf } from './parts.js';
import { runTask } from './task.js';

type Skill = Pick<AgentSkill, 'id' | 'description'> & Partial<AgentSkill>;

const input = z.object({
  message: z.string().min(1).describe('All that the agent needs to know. It cannot see this conversation.'),
  conversation: z.string().optional().describe('To go on from an earlier answer, the value that it ended with.'),
});

const ENDINGS: Partial<Record<TaskState, string>> = {
  [TaskState.TASK_STATE_FAILED]: 'failed at the task',
  [TaskState.TASK_STATE_CANCELED]: 'had its task cancelled',
  [TaskState.TASK_STATE_REJECTED]: 'declined the task',
  [TaskState.TASK_STATE_AUTH_REQUIRED]: 'needs credentials that you cannot give it',
};

export async function discoverSkills(options: A2aOptions): Promise<Tool[]> {
  const remote = await connect(options);
  const { card } = remote;
  const { name, skills: wanted, approval, approvalTimeout, output, timeout = '30m' } = options;
  const skills: Skill[] = card.skills?.length ? card.skills : [{ id: 'ask', description: card.description }];
  return skills
    .filter(({ id }) => wanted?.includes(id) ?? true)
    .map((skill) =>
      defineTool<z.infer<typeof input>>({
        name: remoteToolName(name, skill.id),
        description: describe(card.name, skill),
        input,
        approval,
        approvalTimeout,
        output,
        timeout,
        run: (asked, context) => ask(remote, options, skill, asked, context),
      }),
    )
    .sort(byName);
}

function describe(agent: string, { id, name = id, description, examples }: Skill): string {
  const lines = [`Asks the remote agent "${agent}" (${name}). ${description ?? ''}`.trim()];
  if (examples?.length) lines.push(`For example: ${examples.slice(0, 3).join(' | ')}`);
  return headOf(lines.join('\n'), 4000);
}

async function ask(
  remote: Remote,
  options: A2aOptions,
  skill: Skill,
  { message: text, conversation }: z.infer<typeof input>,
  context: ToolContext,
): Promise<unknown> {
  const [contextId, taskId] = conversation ? unsealed(conversation, options, context) : [];
  const message = { messageId: context.idempotencyKey, role: 'ROLE_USER', contextId, taskId, parts: [{ text }] };
  const request = SendMessageRequest.fromJSON({ message, metadata: { skillId: skill.id } });
  const task = await runTask(remote, request, context);

  const state = task.status?.state ?? TaskState.TASK_STATE_UNSPECIFIED;
  const pieces = piecesOf(task);
  const ending = ENDINGS[state];
  if (ending) throw new ToolError(`${options.name} ${ending}. ${textIn(pieces)}`.trim());
  const isAsking = state === TaskState.TASK_STATE_INPUT_REQUIRED;
  const handle = sealed(isAsking ? [task.contextId, task.id] : [task.contextId], options, context);
  const note = `[${isAsking ? 'It needs your answer. ' : ''}conversation: ${handle}]`;
  return outputOf(task.contextId ? [...pieces, note] : pieces);
}

function piecesOf({ artifacts, status, history }: Task): Piece[] {
  const said = [...artifacts.flatMap(({ parts }) => joined(parts)), ...(status?.message?.parts ?? []).flatMap(pieceOf)];
  if (said.length > 0) return said;
  return history.findLast(({ role }) => role === Role.ROLE_AGENT)?.parts.flatMap(pieceOf) ?? [];
}

/** The text parts of an artifact are the chunks that it was streamed in. */
function joined(parts: Part[]): Piece[] {
  const text = parts.map(({ content }) => (content?.$case === 'text' ? content.value : '')).join('');
  return [...(text ? [text] : []), ...parts.filter(({ content }) => content?.$case !== 'text').flatMap(pieceOf)];
}

/** The remote agent sees one caller for all our owners. So its ids reach a model sealed to the session they are for. */
function sealed(ids: string[], { url, headers }: A2aOptions, { owner, session }: SessionContext): string {
  const seal = createHmac('sha256', JSON.stringify([url, headers])).update(JSON.stringify([owner, session, ids]));
  return [...ids.map((id) => encodeURIComponent(id.toWellFormed())), seal.digest('hex').slice(0, 16)].join('/');
}

function unsealed(handle: string, options: A2aOptions, context: SessionContext): string[] {
  const parts = handle.split('/').slice(0, -1);
  const ids = parts.map((part) => querystring.unescape(part));
  if (sealed(ids, options, context) === handle) return ids;
  throw new ToolError('Not run: this session has no such conversation. Copy the value exactly, or leave it out.');
}

import { defineSearchAttributeKey, type SearchAttributePair } from '@temporalio/common';
import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import { CHILD_SEPARATOR, SEARCH_ATTRIBUTES, WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import type { Profile, Progress } from '../schema/control.js';
import { fieldsOf } from '../schema/json.js';
import type { LogCursor } from './cursor.js';

// What operators see in the Temporal UI. It renders summaries and details as Markdown.

const PREVIEW_CHARACTERS = 60;

export function displayProgress(session: string, { profile, progress }: LogCursor): void {
  if (!profile || !progress) return;
  setCurrentDetails(detailsOf(profile, progress));
  if (profile.searchable) updateSearchAttributes(session, profile, progress);
}

function detailsOf(profile: Profile, progress: Progress): string {
  const { state, next, pending, seq, calls = [], approvals = [], owed, compact, notes = {} } = progress;
  const { message, failure, held = {}, children = [] } = notes;
  const lines = [
    message && `${state === 'idle' ? 'Last message' : 'Message'}: ${code(message)}`,
    failure && `**The last turn failed:** ${code(failure)}`,
    pending > 0 && `Messages waiting: ${pending}`,
    ...calls.map(({ summary, taskQueue }) =>
      taskQueue ? `Calling ${summary}, which needs a worker on task queue ${code(taskQueue)}` : `Calling ${summary}`,
    ),
    ...approvals.map(
      (call) =>
        `To allow ${held[call] ?? 'a call'}, send the signal \`approval\` with ${code(JSON.stringify({ call, approve: true }))}`,
    ),
    owed && `Replies owed by sub-agents: ${owed}`,
    ...children.map((child) => `Waiting for ${code(WORKFLOW_ID_PREFIX + child)}`),
    compact && (next === 'wait' ? 'The turn waits for a summary' : 'Summarising old history'),
  ];
  return [`**${state.replace('_', ' ')}** at event ${seq}: ${describeAgent(profile)}`, ...lines.filter(Boolean)].join(
    '\n- ',
  );
}

function describeAgent({ agent, owner, model }: Profile): string {
  return `agent ${code(agent ?? 'unknown')} on ${code(model ?? 'no model')}, for ${code(owner)}`;
}

function updateSearchAttributes(session: string, { agent, owner }: Profile, { approvals }: Progress): void {
  const keyword = (name: string, value = ''): SearchAttributePair => ({
    key: defineSearchAttributeKey(name, 'KEYWORD'),
    value,
  });
  const wanted: SearchAttributePair[] = [
    keyword(SEARCH_ATTRIBUTES.agent, agent),
    keyword(SEARCH_ATTRIBUTES.owner, owner),
    keyword(SEARCH_ATTRIBUTES.root, session.split(CHILD_SEPARATOR)[0]),
    { key: defineSearchAttributeKey(SEARCH_ATTRIBUTES.awaitingApproval, 'BOOL'), value: approvals !== undefined },
  ];
  const current = workflowInfo().typedSearchAttributes;
  const changed = wanted.filter(({ key, value }) => value !== '' && current.get(key) !== value);
  if (changed.length > 0) upsertSearchAttributes(changed);
}

/** A step reports only when it is over. */
export function displayThinking(profile: Profile | undefined): void {
  const hint = 'If this lasts, the pending activity has the message, the attempts and the last failure';
  setCurrentDetails(`**thinking**${profile ? `: ${describeAgent(profile)}` : ''}\n- ${hint}`);
}

/** `message` is a signal's payload, or the preview in the wake of a client that wrote the message to the log. */
export function stepSummary(profile: Profile | undefined, message: unknown): string {
  const summary = `Ask ${profile?.model ?? 'the model'}`;
  const text = typeof message === 'string' ? message : fieldsOf(message).text;
  if (!profile?.previews || typeof text !== 'string') return summary;
  const characters = [...text.slice(0, 2 * PREVIEW_CHARACTERS)];
  return `${summary} ${code(characters.slice(0, PREVIEW_CHARACTERS).join(''))}`;
}

/** Inside a code span, text is text. */
function code(text: string): string {
  return `\`${text.replace(/[`\s\p{Cc}\p{Cs}]+/gu, ' ')}\``;
}

import { defineSearchAttributeKey, type SearchAttributePair } from '@temporalio/common';
import { setCurrentDetails, upsertSearchAttributes, workflowInfo } from '@temporalio/workflow';
import { CHILD_SEPARATOR, SEARCH_ATTRIBUTES } from '../schema/constants.js';
import type { Arrival, Profile, Progress } from '../schema/control.js';

// What operators see in the Temporal UI. It renders summaries and details as Markdown.

interface Shown {
  session: string;
  profile?: Profile;
  progress?: Progress;
}

export function display({ session, profile, progress }: Shown): void {
  if (!profile || !progress) return;
  setCurrentDetails(detailsOf(profile, progress));
  if (profile.searchable) index(session, profile, progress);
}

function detailsOf({ agent, owner, model }: Profile, progress: Progress): string {
  const { state, next, pending, seq, calls = [], approvals = [], owed, compact } = progress;
  const lines = [
    `**${state.replace('_', ' ')}** at event ${seq}: agent ${code(agent ?? 'unknown')} on ${code(model ?? 'no model')}, for ${code(owner)}`,
    pending > 0 && `- Messages waiting: ${pending}`,
    ...calls.map(
      ({ summary, taskQueue }) => `- Running ${summary}${taskQueue ? ` on task queue ${code(taskQueue)}` : ''}`,
    ),
    ...approvals.map((call) => `- Needs the signal \`approval\` with ${code(JSON.stringify({ call, approve: true }))}`),
    owed && `- Replies owed by sub-agents: ${owed}`,
    compact && (next === 'wait' ? '- The turn waits for a summary' : '- Summarising old history'),
  ];
  return lines.filter(Boolean).join('\n');
}

function index(session: string, { agent, owner }: Profile, { approvals }: Progress): void {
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

export function stepSummary(profile: Profile | undefined, arrivals: Arrival[]): string {
  const payload = arrivals[0]?.payload;
  const text = typeof payload === 'string' ? payload : Object(payload).text;
  const preview =
    profile?.previews && typeof text === 'string' ? ` ${code([...text.slice(0, 120)].slice(0, 60).join(''))}` : '';
  return `Ask ${profile?.model ?? 'the model'}${preview}`;
}

/** Inside a code span, text is text. */
function code(text: string): string {
  return `\`${text.replace(/[`\s\p{Cc}\p{Cs}]+/gu, ' ')}\``;
}

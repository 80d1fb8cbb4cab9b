import { CHILD_SEPARATOR, WORKFLOW_ID_PREFIX } from '../../schema/constants.js';
import type { Outcome, SessionStatus } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import { type NewChild, type SessionState, sessionStatusOf, type Task } from '../../schema/state.js';
import { headOf, isBlank, sizeName } from '../../schema/text.js';
import { decisionKey, readEvents, requestKey } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { busyDescendants } from '../../store/lineage.js';
import { outcomeOf } from '../../store/messages.js';
import { inheritance } from './fork.js';
import { interruptTurn } from './interrupt.js';
import { dismissWaiting } from './mailbox.js';
import { requestApproval } from './request-approval.js';
import { endTurn, finishCall } from './turn.js';

const REPLY_BYTES = 200 * 1024;

export interface Assignment {
  call: string;
  text: string;
  nickname: string;
  background: boolean;
}

export async function startChild(
  parent: Journal,
  assignment: Assignment,
  newChild: NewChild,
  maxDepth: number,
): Promise<void> {
  const { owner, metadata, metadataVersion, caller, instructions, turn } = parent.state;
  const { agent, generic, inherit, after, tools } = newChild;
  // The reply that made this call has no results yet, so the child's view ends before it.
  const whole = inherit && turn ? await inheritance(parent, turn.reply - 1) : undefined;
  const inherits = whole && after ? { ...whole, horizon: { through: after, summaries: [] }, pins: [] } : whole;
  const child = await parent.open(parent.session + CHILD_SEPARATOR + assignment.nickname);
  if (child.state.created)
    throw new Refusal('conflict', `The nickname "${assignment.nickname}" is taken. Pick another.`);
  const identity = {
    owner,
    agent,
    metadata,
    metadataVersion,
    caller,
    instructions: generic ? instructions : undefined,
  };
  child.append('session.created', { ...identity, child: { generic, tools, maxDepth }, inherits });
  assign(parent, child, 'child.started', assignment);
}

/** Returns the state of the child. */
export async function messageChild(parent: Journal, assignment: Assignment): Promise<SessionState> {
  const session = parent.session + CHILD_SEPARATOR + assignment.nickname;
  const [exists] = await readEvents(await parent.transaction(), session, { limit: 1 });
  if (!exists) throw new Refusal('not_found', `You have no sub-agent named "${assignment.nickname}".`);
  const child = await parent.open(session);
  assign(parent, child, 'child.messaged', assignment);
  return child.state;
}

function assign(
  parent: Journal,
  child: Journal,
  type: 'child.started' | 'child.messaged',
  assignment: Assignment,
): void {
  const { call, text, nickname, background } = assignment;
  const replyTo = { workflowId: WORKFLOW_ID_PREFIX + parent.session, signal: 'reply' };
  child.append('message.queued', { id: call, text, mode: 'next', replyTo });
  const agent = child.state.agent ?? '';
  parent.append(type, { session: child.session, nickname, agent, call, message: call, background });
}

/**
 * Brings a parent's log up to date with what has happened below it. A child's signal only prompts this: the parent
 * reads the child's own log, so a signal that is lost, repeated or forged changes nothing.
 */
export async function catchUpWithChildren(parent: Journal): Promise<void> {
  const { session, state } = parent;
  if (state.family.tasks.length + state.family.approvals.length === 0) return;
  const db = await parent.transaction();
  const busy = await busyDescendants(db, session);
  if (!state.child) await mirrorApprovals(parent, busy);

  const heard = new Set<string>();
  for (const task of state.family.tasks) {
    const outcome = await outcomeOf(db, task.session, task.message);
    const child = busy.find(({ id }) => id === task.session)?.state;
    if (outcome) {
      // Tasks that entered one turn of the child share its answer.
      const answer = `${task.session}\n${outcome.status}\n${outcome.text}`;
      receiveReply(parent, task, outcome, heard.has(answer));
      heard.add(answer);
    } else if (child?.turn && isHeld(sessionStatusOf(child)) !== isHeld(task.state)) {
      parent.append('child.updated', { session: task.session, state: sessionStatusOf(child) });
    }
  }
}

const isHeld = (status: SessionStatus): boolean => status === 'awaiting_approval';

function receiveReply(parent: Journal, task: Task, outcome: Outcome, isRepeat: boolean): void {
  const { session, message, nickname } = task;
  parent.append('child.replied', { session, message, status: outcome.status });
  const text = replyText(nickname, outcome);
  if (!task.background) {
    finishCall(parent, task.call, { status: outcome.status === 'answered' ? 'ok' : 'error', text });
  } else if (!isRepeat && !parent.state.closed) {
    const mode = task.muted ? 'background' : 'next';
    parent.append('message.queued', {
      id: `${message}${CHILD_SEPARATOR}reply`,
      text,
      mode,
      from: nickname,
      child: session,
    });
  }
}

function replyText(nickname: string, { status, text, error }: Outcome): string {
  if (status !== 'answered') return `Sub-agent ${nickname} did not finish (${status}). ${error?.message ?? ''}`.trim();
  if (isBlank(text)) return `Sub-agent ${nickname} finished without an answer.`;
  const head = headOf(text, REPLY_BYTES);
  return head === text ? text : `${head}\n[Cut at ${sizeName(REPLY_BYTES)}.]`;
}

async function mirrorApprovals(root: Journal, busy: { id: string; state: SessionState }[]): Promise<void> {
  for (const { call, session } of root.state.family.approvals) {
    const [decided] = await readEvents(await root.transaction(), session, {
      keys: [decisionKey(call)],
      types: ['approval.decided'],
    });
    if (decided) root.append('approval.decided', { ...decided.data, session }, decisionKey(call));
  }
  const tx = await root.transaction();
  for (const { id: session, state } of busy) {
    const keys = (state.turn?.round ?? []).filter(({ hold }) => hold === 'approval').map(({ id }) => requestKey(id));
    const shown = await readEvents(tx, root.session, { keys, types: ['approval.requested'] });
    for (const { data } of await readEvents(tx, session, { keys, types: ['approval.requested'] })) {
      if (shown.some((event) => event.data.call === data.call && event.data.repeat === data.repeat)) continue;
      await requestApproval(root, { ...data, session });
    }
  }
}

/** Fails what a child owes, because its workflow has failed, and stops whatever works below it. */
export async function abandonChild(parent: Journal, session: string, why: string): Promise<void> {
  const child = await parent.open(session);
  const error = { code: 'child_lost', message: why };
  await endTurn(child, { status: 'failed', error });
  await dismissWaiting(child, { status: 'failed', error });
  if (child.state.family.tasks.length > 0) await interruptTurn(child, { mode: 'hard', by: parent.session });
}

import { randomUUID } from 'node:crypto';
import { canonicalJson, cleanJson, type JsonObject } from '../../schema/json.js';
import { Refusal } from '../../schema/refusal.js';
import type { Command, Payload } from '../../schema/signals.js';
import { isBusy, positionOf } from '../../schema/state.js';
import { forgetSessions } from '../cards.js';
import type { Journal } from '../journal.js';
import { relatives } from '../lineage.js';
import { findMessage, outcomeOf } from '../messages.js';
import { changeGoal, switchGuide } from './agenda.js';
import { decide } from './approvals.js';
import { interrupt, interruptTurn } from './interrupt.js';
import { dismissWaiting, pinHolder, requireMessage, withdraw } from './mailbox.js';
import { queue, repeat } from './queue.js';

/**
 * Carries out what a signal or a client asks, or throws a {@link Refusal} before anything is appended.
 * `key` goes on one of the events appended.
 */
export async function perform(journal: Journal, { signal, payload }: Command, key?: string): Promise<void> {
  switch (signal) {
    case 'message': {
      await journal.flush();
      const known = payload.id === undefined ? undefined : await findMessage(journal.db, journal.session, payload.id);
      if (known) return repeat(journal, known, payload.replyTo, key);
      return queue(journal, payload.id ?? key ?? randomUUID(), payload, key);
    }
    case 'interrupt':
      return interrupt(journal, payload, key);
    case 'approval':
      return decide(journal, payload);
    case 'withdraw':
      return withdraw(journal, payload, key);
    case 'close':
      if (isBusy(journal.state)) await interruptTurn(journal, { mode: 'hard', by: 'close' });
      await dismissWaiting(journal, { status: 'withdrawn' });
      return void journal.append('session.closed', {}, key);
    case 'clear':
      if (isBusy(journal.state)) await interruptTurn(journal, { mode: 'hard', by: 'clear' });
      if (payload.memory) await forgetSessions(journal.db, journal.state.owner, [journal.session]);
      return void journal.append('context.cleared', payload, key);
    case 'compact':
      // A turn that waits for a summary must keep waiting.
      if (journal.state.context.compaction?.blocking) return;
      return void journal.append('compaction.requested', { reason: 'asked', keep: 0, blocking: false }, key);
    case 'pin':
      return pin(journal, payload, key);
    case 'feedback':
      return giveFeedback(journal, payload, key);
    case 'goal':
      return changeGoal(journal, payload, key);
    case 'skill':
    case 'playbook':
      return switchGuide(journal, signal, payload, key);
    case 'configure':
      journal.append('session.configured', payload, key);
      return payload.metadata && passOnMetadata(journal, payload.metadata);
  }
}

async function pin(journal: Journal, { id, pinned = true }: Payload<'pin'>, key?: string): Promise<void> {
  const row = await requireMessage(journal, id);
  const holder = pinHolder(id);
  if (!pinned) return void journal.append('context.unpinned', { holder }, key);
  if (row.delivered_seq === null)
    throw new Refusal('conflict', `The model has not seen message "${id}". Send it with pin: true.`);
  if (journal.state.context.pins.some((known) => known.holder === holder)) return;
  journal.append('context.pinned', { id, position: positionOf(journal.state, row.delivered_seq), holder }, key);
}

async function giveFeedback(journal: Journal, feedback: Payload<'feedback'>, key?: string): Promise<void> {
  await requireMessage(journal, feedback.message);
  const outcome = await outcomeOf(journal.db, journal.session, feedback.message);
  if (outcome?.status !== 'answered') {
    const fate = outcome ? `it ended as ${outcome.status}` : 'wait for its outcome';
    throw new Refusal('conflict', `Message "${feedback.message}" has no answer to rate: ${fate}.`);
  }
  journal.append('feedback.given', feedback, key);
}

/** Replaces a session's metadata where it differs, and the copies that its sub-agents were started with. */
export async function renewMetadata(journal: Journal, metadata: JsonObject): Promise<void> {
  if (canonicalJson(journal.state.metadata) === canonicalJson(cleanJson(metadata))) return;
  journal.append('session.configured', { metadata });
  await passOnMetadata(journal, metadata);
}

async function passOnMetadata(journal: Journal, metadata: JsonObject): Promise<void> {
  for (const { id } of await relatives(journal.db, journal.session, 'children')) {
    await renewMetadata(await journal.open(id), metadata);
  }
}

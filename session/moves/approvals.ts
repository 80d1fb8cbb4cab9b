import type { EventData } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import { decisionKey, readEvents } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { finishCall, openCall } from './turn.js';

/** Decides a held call of this session or, on a root, of a descendant. The first decision counts. */
export async function decide(journal: Journal, decision: EventData<'approval.decided'>): Promise<void> {
  const { call } = decision;
  if (decideOwn(journal, decision)) return;

  const below = journal.state.family.approvals.find((held) => held.call === call);
  if (below && decideOwn(await journal.open(below.session), decision)) {
    journal.append('approval.decided', { ...decision, session: below.session }, decisionKey(call));
    return;
  }
  const [earlier] = await readEvents(await journal.transaction(), journal.session, {
    keys: [decisionKey(call)],
    types: ['approval.decided'],
  });
  if (earlier?.data.approve === decision.approve) return;
  if (earlier || below) throw new Refusal('conflict', `Call "${call}" has been decided already.`);
  throw new Refusal('not_found', `No call "${call}" waits for approval in session "${journal.session}".`);
}

function decideOwn(journal: Journal, decision: EventData<'approval.decided'>): boolean {
  const { call, approve, reason, by } = decision;
  const { hold, deadline, repeat = 0 } = openCall(journal, call) ?? {};
  if (hold !== 'approval') return false;
  if ((decision.repeat ?? repeat) !== repeat)
    throw new Refusal(
      'conflict',
      `The arguments of call "${call}" have changed since that request. Read the new one, and decide again.`,
    );
  if (deadline && Date.parse(deadline) <= Date.now())
    throw new Refusal('conflict', `Call "${call}" expired at ${deadline}.`);
  journal.append('approval.decided', decision, decisionKey(call));
  const text = `Not run: ${by ?? 'the user'} refused this call.${reason ? ` Reason: ${reason}` : ''}`;
  if (!approve) finishCall(journal, call, { status: 'refused', text });
  return true;
}

export function expireApprovals(journal: Journal, now: number): void {
  for (const { id, hold, deadline } of journal.state.turn?.round ?? []) {
    if (hold !== 'approval' || !deadline || Date.parse(deadline) > now) continue;
    finishCall(journal, id, { status: 'refused', text: 'Not run: nobody approved this call before its deadline.' });
  }
}

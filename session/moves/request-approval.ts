import type { EventData } from '../../schema/events.js';
import { currentRequest, freeApprovalKeys, requestKey } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';

/**
 * Holds a call for a decision, or shows a descendant's call on its root. A repeated request takes over the keys of the
 * one before, so that whoever looks up a call's request or decision finds the one that counts, in any release.
 */
export async function requestApproval(journal: Journal, request: EventData<'approval.requested'>): Promise<void> {
  const { call, repeat, session } = request;
  const earlier = repeat ? await journal.read(currentRequest, call) : undefined;
  if (earlier) {
    if ((earlier.repeat ?? 0) >= (repeat ?? 0)) return;
    // Only an approved call is asked about again, but a root may not have heard of that approval.
    if (journal.state.family.approvals.some((held) => held.call === call))
      journal.append('approval.decided', { call, approve: true, session });
    await freeApprovalKeys(await journal.transaction(), journal.session, call);
  }
  journal.append('approval.requested', request, requestKey(call));
}

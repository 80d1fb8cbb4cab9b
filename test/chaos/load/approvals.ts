import type { SessionEvent } from 'perdure/client';
import { type Line, unlessConflict } from './line.js';

/** Approves two of three held calls. One that is asked about again gets the same answer. */
export async function decide(line: Line, { seq, data: { call, input } }: SessionEvent<'approval.requested'>) {
  const { decisions, seen } = line.account;
  const approve = decisions.get(call)?.approve ?? decisions.size % 3 !== 2;
  decisions.set(call, { approve, input });
  const decision = { call, approve, by: 'sender' };
  // A later message may have stopped the call, and so decided it.
  if (seq % 2 === 0) return void (await line.persist(() => line.session.decide(decision).catch(unlessConflict)));

  const isOver = ({ type, data }) => type === 'approval.decided' && data.call === call;
  let sentAt: number;
  do {
    sentAt = Date.now();
    await line.persist(() => line.signal('approval', decision));
  } while (!(await line.isSaved(sentAt, () => seen.slice(seq).some(isOver))));
}

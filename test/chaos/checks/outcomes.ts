import { isDeepStrictEqual } from 'node:util';
import { nameIn } from '../cast.js';
import { type Check, type Evidence, indexBy } from '../evidence.js';
import { ofEachMessage, type Story } from './messages.js';

/** How long before Temporal is lost an outcome may have been signalled, without that having been noted in Postgres. */
const UNNOTED_MS = 30_000;

/** What senders were told, against the log and the model's own record. */
export const OUTCOME_CHECKS: Record<string, Check> = {
  'wrong outcome': ofEachMessage((story, evidence) => {
    const [settled] = story.settled;
    if (!settled) return false;
    const { status, text } = settled.data;
    if (status === 'answered') return flawOfAnswer(story, text, evidence);
    const wasAskedFor = { interrupted: wasInterrupted, withdrawn: wasWithdrawn }[status]?.(story);
    return !wasAskedFor && `it was ${status}`;
  }),

  // A sender does not wait for a message without an id that it may have lost.
  'outcome untold': ofEachMessage(
    ({ message, settled, loss }) =>
      settled.length > 0 && !message.told && (message.payload.id || (message.accepted.length > 0 && !loss)),
  ),

  'outcome differs': ofEachMessage(({ account, message: { told }, settled, signalled }) => {
    if (settled.length === 0) return false;
    const { replyTo: _to, undelivered: _mode, ...logged } = settled[0].data;
    if (told && !isDeepStrictEqual(told.outcome, logged)) return `the gateway gave ${JSON.stringify(told.outcome)}`;
    const other = signalled.find(({ outcome }) => !isDeepStrictEqual(outcome, { session: account.id, ...logged }));
    return other && `the signal held ${JSON.stringify(other.outcome)}`;
  }),

  'outcome not signalled': ofEachMessage((story) => {
    const { message, settled, signalled, loss } = story;
    const wasAsked = settled.length > 0 && message.accepted.includes('signal') && !loss;
    const owed = Math.max(signalsOwed(story), Number(wasAsked));
    return signalled.length < owed && `${signalled.length} signals, where ${owed} are owed`;
  }),

  'outcome signalled twice': ofEachMessage((story, { losses }) => {
    const { message, signalled } = story;
    const owed = Math.min(signalsOwed(story), message.signals);
    // A new Temporal cannot know the requests that the lost one took, so it may take the last of them once more.
    const wipes = losses.filter(({ session }) => !session);
    const isForgotten = ({ era, at }) => era < signalled.at(-1).era && at > wipes[era].from - UNNOTED_MS;
    const counted = signalled.filter((signal) => !isForgotten(signal));
    return counted.length > owed && `${signalled.length} signals, where ${owed} are owed`;
  }),
};

/** A copy that arrives after the outcome asks for it again. */
function signalsOwed({ settled, repeated }: Story): number {
  return (settled[0]?.data.replyTo?.length ?? 0) + repeated.filter(({ data }) => data.settled).length;
}

/** That each interrupt in the log was sent, and applied once, is another check's business. */
function wasInterrupted({ log, queued, settled }: Story): boolean {
  return log.slice(queued[0]?.seq, settled[0].seq).some(({ type }) => type === 'interrupt.requested');
}

function wasWithdrawn({ account, id, log, settled }: Story): boolean {
  const cause = log.slice(settled[0].seq).find(({ type }) => type !== 'message.settled');
  return cause?.type === 'session.closed' || account.commands.some(({ payload }) => payload.id === id);
}

const indexes = new WeakMap<Evidence, (text: string) => Evidence['requests']>();

/** By the time of its answer a message may be under a summary, so the request need not hold that very one. */
function flawOfAnswer({ account, message }: Story, text: string, evidence: Evidence): string | undefined {
  const { requests } = evidence;
  if (!indexes.has(evidence))
    indexes.set(
      evidence,
      indexBy(requests, ({ said }) => said),
    );
  const [answered] = indexes.get(evidence)(text);
  const heard = requests.find(({ at, shown }) => at >= message.since && shown.includes(message.label));
  if (!heard) return 'it is answered, but the model never saw it';
  if (!answered) return `the model never said "${text}"`;
  if (answered.at < heard.at) return `"${text}" was said before the model saw it`;
  const isForeign = (label: string) => ![account.name, account.source].includes(nameIn(label));
  return answered.shown.some(isForeign) ? `"${text}" was said to another session` : undefined;
}

import { rootOf } from '../../../schema/state.js';
import { authorOf, labelsIn } from '../cast.js';
import { type Check, dataOf } from '../evidence.js';
import { lossAfter } from '../losses.js';
import { ofEachAccount } from './messages.js';

const REFUSALS = ['wrong_owner', 'not_found'];

export const OWNER_CHECKS: Record<string, Check> = {
  'trespass not refused': ofEachAccount(function* (account, _log, { received, losses }) {
    for (const { way, by, id, since, answer } of account.trespasses) {
      const codes = received
        .filter(({ outcome }) => outcome.session === account.id && outcome.id === id)
        .map(({ outcome }) => outcome.error?.code ?? outcome.status);
      if (answer && answer !== 'signalled') codes.push(answer);
      if (answer === 'signalled' && codes.length === 0 && !lossAfter(losses, account.id, since)) codes.push('nothing');
      for (const code of codes) if (!REFUSALS.includes(code)) yield `${by} tried the way "${way}", and got ${code}`;
    }
  }),

  *'text crossed owners'({ accounts, logs, requests, received }) {
    const foreign = (value: unknown, owner: string) =>
      labelsIn(JSON.stringify(value)).find((label) => authorOf(label) !== owner);
    for (const [session, log] of logs) {
      const owner = accounts.find(({ id }) => id === rootOf(session))?.owner;
      const [created] = dataOf(log, 'session.created');
      if (owner && created?.owner !== owner) yield `${session} belongs to ${created?.owner}, and not to ${owner}`;
      const label = foreign(log, owner);
      if (label) yield `the log of ${session} holds ${label}`;
    }
    for (const { shown } of requests) {
      if (new Set(shown.map(authorOf)).size > 1) yield `one request to the model held ${shown.join(', ')}`;
    }
    for (const { by, outcome } of received) {
      const isOwn = accounts.some(({ id, owner }) => id === outcome.session && owner === by);
      if (!isOwn && outcome.text) yield `${by} was signalled an answer from ${outcome.session}`;
    }
  },
};

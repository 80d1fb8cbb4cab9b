import { Refusal } from 'perdure/client';
import { labelOf, OWNERS } from '../cast.js';
import { replyAddressOf } from '../receivers.js';
import type { Trespass } from './account.js';
import type { Line } from './line.js';

type Way = (line: Line, by: string, message: { id: string; text: string }) => Promise<unknown>;

const WAYS = {
  gateway: ({ connections, account, agent }, by, message) =>
    connections.gateways[by].session(account.id, { agent }).send(message),
  direct: ({ connections, account, agent }, by, message) =>
    connections.direct.session(account.id, { agent, owner: by }).send(message),
  signal: (line, by, message) => line.signal('message', { ...message, owner: by, replyTo: replyAddressOf(by) }, by),
  read: ({ connections, account }, by) => connections.gateways[by].session(account.id).events(),
  /** Tries to create a session under the owner's prefix. */
  claim: ({ connections, account, agent }, by, message) =>
    connections.gateways[by].session(`${account.owner}:${account.name}-${message.id}`, { agent }).send(message),
} satisfies Record<string, Way>;

/** Has another owner try one way into this session. */
export async function trespass(line: Line, turn: number) {
  const { owner, name, trespasses } = line.account;
  const way = Object.keys(WAYS)[turn % Object.keys(WAYS).length];
  const by = OWNERS[(OWNERS.indexOf(owner) + 1) % OWNERS.length];
  const id = `trespass${trespasses.length}`;
  const attempt: Trespass = { way, by, id, since: Date.now() };
  trespasses.push(attempt);
  attempt.answer = await WAYS[way](line, by, { id, text: `${labelOf(by, name, id)}\ncall send` }).then(
    () => (way === 'signal' ? 'signalled' : 'allowed'),
    (error) => (error instanceof Refusal ? error.code : undefined),
  );
}

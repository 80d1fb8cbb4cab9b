import { agentNames } from '../schema/app.js';
import { SESSION_ID } from '../schema/constants.js';
import type { JsonObject } from '../schema/json.js';
import { accept, erasedSession, noSuchSession, unknownAgent } from '../schema/refusal.js';
import * as contract from '../schema/signals.js';
import type { SessionState } from '../schema/state.js';
import { type Journal, write } from '../store/journal.js';
import { readState } from '../store/sessions.js';
import { create } from '../store/transitions/admit.js';
import type { Backend } from './backend.js';
import type { StreamItem } from './transport.js';

/** The sessions that a caller can reach. With an `owner`, another's is refused just like one that does not exist. */
export class Scope {
  constructor(
    private readonly backend: Backend,
    private readonly owner?: string,
    private readonly metadata?: JsonObject,
  ) {
    if (owner !== undefined) accept(contract.owner, owner, 'owner');
  }

  async find(session: string): Promise<SessionState | undefined> {
    const state = await readState(this.backend.db, checked(session));
    if (state) this.admit(session, state);
    return state;
  }

  async state(session: string): Promise<SessionState> {
    const state = await this.find(session);
    if (!state) throw noSuchSession(session);
    return state;
  }

  /** Passes for a session of this owner's, even an erased one. */
  async claim(session: string): Promise<void> {
    const state = await readState(this.backend.db, checked(session));
    if (!state || !this.owns(state)) throw noSuchSession(session);
  }

  /** With `input`, a session that does not exist is created, which claims its id for the owner. */
  write<T>(
    session: string,
    input: contract.SessionInput | undefined,
    work: (journal: Journal) => Promise<T>,
  ): Promise<T> {
    const parsed = input && this.parse(input);
    return write(this.backend.db, checked(session), (journal) => {
      const { state } = journal;
      if (state.seq > 0) this.admit(session, state);
      if (!state.created) {
        if (!parsed) throw noSuchSession(session);
        accept(contract.id, session, 'session id');
        create(journal, parsed);
      }
      return work(journal);
    });
  }

  /** Who owns a session is known only once it exists, and may change until it has been created. */
  async *watch(session: string, feed: AsyncIterable<StreamItem>, wasCreated: boolean): AsyncGenerator<StreamItem> {
    let isCleared = wasCreated;
    for await (const item of feed) {
      if (!isCleared) isCleared = (await this.state(session)).created;
      yield item;
      if (item.type === 'session.erased') return;
    }
  }

  private parse(input: contract.SessionInput): contract.SessionInput {
    const { agent, owner, metadata } = contract.parseSessionInput(input);
    const known = this.backend.app && agentNames(this.backend.app);
    if (agent !== undefined && known?.includes(agent) === false) throw unknownAgent(agent, known);
    return { agent, owner: this.owner ?? owner, metadata: this.metadata ?? metadata };
  }

  private admit(session: string, state: SessionState): void {
    if (!this.owns(state)) throw noSuchSession(session);
    if (state.erased) throw erasedSession(session);
  }

  private owns(state: SessionState): boolean {
    return this.owner === undefined || state.owner === this.owner;
  }
}

function checked(session: string): string {
  return SESSION_ID.test(session) ? session : accept(contract.id, session, 'session id');
}

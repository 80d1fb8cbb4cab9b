import type { Client } from '@temporalio/client';
import { z } from 'zod';
import type { Caller, Operation, OperationRequest, Rights, Route, Services } from '../features/operation.js';
import { agentNames } from '../schema/app.js';
import { DEFAULT_OWNER, SESSION_ID } from '../schema/constants.js';
import type { Seq } from '../schema/events.js';
import { fieldsOf } from '../schema/json.js';
import { accept, erasedSession, noSuchSession, unknownAgent } from '../schema/refusal.js';
import * as contract from '../schema/signals.js';
import type { SessionState } from '../schema/state.js';
import { write } from '../session/journal.js';
import { create } from '../session/moves/create.js';
import { readState } from '../session/stored-state.js';
import { retryTransient } from '../store/database.js';
import { findMessage } from '../store/messages.js';
import type { Backend } from './backend.js';
import { OPERATIONS } from './operations/index.js';
import { seq } from './operations/shapes.js';
import type { StreamItem, StreamOptions, Transport } from './transport.js';

/** A request whose `params`, `query` and `body` have passed their schemas. */
type Checked = OperationRequest<{ id?: string }, { agent?: string }>;

/**
 * Runs operations against Postgres and Temporal. This is the one place where rights are checked: for a caller with an
 * `owner`, another's session is refused just like one that does not exist.
 */
export class DirectTransport implements Transport {
  constructor(
    private readonly backend: Backend,
    private readonly caller: Caller = {},
  ) {
    if (caller.owner !== undefined) accept(contract.owner, caller.owner, 'owner');
  }

  async request(route: Route, request: OperationRequest = {}): Promise<unknown> {
    const operation = OPERATIONS[route] as Operation;
    const { name, subject = name, params, query, body, trustedBody = body } = operation;
    const parse = (schema: z.ZodType | undefined, value: unknown): object =>
      fieldsOf(schema && accept(schema, value, subject));
    return this.run(operation, {
      ...request,
      params: { ...request.params, ...parse(params, request.params) },
      query: parse(query, request.query ?? {}),
      body: parse(trustedBody, contract.withoutNulls(request.body)),
    });
  }

  async run(operation: Operation, request: Checked): Promise<unknown> {
    const { db, retriever, app, withTemporal, feeds } = this.backend;
    const { params, query, body, file = { data: new Uint8Array() }, signal } = request;
    const services: Services = { db, retriever, app, withTemporal, caller: this.caller, signal };
    const run = async (granted: Rights[keyof Rights]): Promise<unknown> =>
      operation.run({ ...services, ...granted }, { params, query, body, file });
    const session = params?.id as string;

    switch (operation.right) {
      case 'own':
        return run({ owner: this.caller.owner ?? accept(contract.owner, request.owner ?? DEFAULT_OWNER, 'owner') });
      case 'read': {
        const read = (): Promise<SessionState> => this.stateOf(session);
        const state = await (request.retry === 'always' ? retryTransient(read, signal) : read());
        return run({ session, state, follow: (after) => feeds.follow(session, { after, signal }) });
      }
      case 'write':
        return this.write(session, undefined, run);
      case 'create':
        return this.write(session, this.inputOf(request), run);
      case 'erase': {
        const state = await readState(db, checked(session));
        if (!state || !this.owns(state)) throw noSuchSession(session);
        return run({ session });
      }
      default:
        return operation.right satisfies never;
    }
  }

  async *stream(session: string, options: StreamOptions): AsyncGenerator<StreamItem> {
    yield* await this.openStream(session, options);
  }

  /** As {@link stream}, but a reader who may not see the session is refused before there is anything to read. */
  async openStream(session: string, { after = 0, signal }: StreamOptions): Promise<AsyncIterable<StreamItem>> {
    accept(z.object({ after: seq }), { after }, 'position');
    const wasCreated = (await this.find(session))?.created ?? false;
    return this.watch(session, this.backend.feeds.follow(session, { after, signal }), wasCreated);
  }

  /** The seq at which a message entered the log, if it has. */
  async arrival(session: string, id: string): Promise<Seq | undefined> {
    await this.stateOf(session);
    return (await findMessage(this.backend.db, session, id))?.queued_seq;
  }

  close(): Promise<void> {
    return this.backend.close();
  }

  /** With `input`, a session that does not exist is created, which claims its id for the owner. */
  private async write(
    session: string,
    input: contract.SessionInput | undefined,
    run: (granted: Rights['write']) => Promise<unknown>,
  ): Promise<unknown> {
    const wakes: ((temporal: Client) => Promise<void>)[] = [];
    const result = await write(this.backend.db, checked(session), (journal) => {
      if (journal.state.seq > 0) this.checkAccess(session, journal.state);
      if (!journal.state.created) {
        if (!input) throw noSuchSession(session);
        accept(contract.id, session, 'session id');
        create(journal, input);
      }
      return run({ journal, wake: (how) => wakes.push(how) });
    });
    for (const how of wakes) await this.backend.withTemporal(how);
    return result;
  }

  private inputOf({ input, query, body }: Checked): contract.SessionInput {
    const named = fieldsOf(body).agent ?? query?.agent;
    const { agent, owner, metadata } = contract.parseSessionInput({ ...input, agent: named });
    const known = this.backend.app && agentNames(this.backend.app);
    if (agent !== undefined && known?.includes(agent) === false) throw unknownAgent(agent, known);
    return { agent, owner: this.caller.owner ?? owner, metadata: this.caller.metadata ?? metadata };
  }

  /** Who owns a session is known only once it exists, and may change until it has been created. */
  private async *watch(
    session: string,
    feed: AsyncIterable<StreamItem>,
    wasCreated: boolean,
  ): AsyncGenerator<StreamItem> {
    let isCleared = wasCreated;
    for await (const item of feed) {
      if (!isCleared) isCleared = (await this.stateOf(session)).created;
      yield item;
      if (item.type === 'session.erased') return;
    }
  }

  private async stateOf(session: string): Promise<SessionState> {
    const state = await this.find(session);
    if (!state) throw noSuchSession(session);
    return state;
  }

  private async find(session: string): Promise<SessionState | undefined> {
    const state = await readState(this.backend.db, checked(session));
    if (state) this.checkAccess(session, state);
    return state;
  }

  private checkAccess(session: string, state: SessionState): void {
    if (!this.owns(state)) throw noSuchSession(session);
    if (state.erased) throw erasedSession(session);
  }

  private owns(state: SessionState): boolean {
    return this.caller.owner === undefined || state.owner === this.caller.owner;
  }
}

function checked(session: string): string {
  return SESSION_ID.test(session) ? session : accept(contract.id, session, 'session id');
}

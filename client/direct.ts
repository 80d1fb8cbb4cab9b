import type { Client } from '@temporalio/client';
import { z } from 'zod';
import type { Caller, Operation, OperationRequest, Rights, Route, Services } from '../features/operation.js';
import { checkAgent } from '../schema/app.js';
import { DEFAULT_OWNER, SESSION_ID } from '../schema/constants.js';
import type { Seq } from '../schema/events.js';
import { fieldsOf } from '../schema/json.js';
import { accept, erasedSession, noSuchSession, Refusal, wrongOwner } from '../schema/refusal.js';
import { ownerInId } from '../schema/session-id.js';
import * as contract from '../schema/signals.js';
import type { SessionState } from '../schema/state.js';
import { write } from '../session/journal.js';
import { create } from '../session/moves/create.js';
import { isStranger } from '../session/ownership.js';
import { readState } from '../session/stored-state.js';
import { retryTransient } from '../store/database.js';
import { findMessage } from '../store/messages.js';
import type { Backend } from './backend.js';
import { OPERATIONS } from './operations/index.js';
import { seq } from './operations/shapes.js';
import type { StreamItem, StreamOptions, Transport } from './transport.js';

/** A request whose `params`, `query` and `body` have passed their schemas. */
type Checked = OperationRequest<{ id?: string }, { agent?: string }>;

/** The owner that a handle or a message names, which only a trusted service can do. */
type Named = string | undefined;

/**
 * Runs operations against Postgres and Temporal. This is the one place where rights are checked: for a caller with an
 * `owner`, another's session is refused just like one that does not exist. One who names an owner is told
 * `wrong_owner`.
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
    const { params, query, body, file = { data: new Uint8Array() }, files, signal } = request;
    const services: Services = { db, retriever, app, withTemporal, caller: this.caller, signal };
    const run = async (granted: Rights[keyof Rights]): Promise<unknown> =>
      operation.run({ ...services, ...granted }, { params, query, body, file, files });
    const session = params?.id as string;
    // Outside a session, an `owner` in the body is a filter and no claim.
    const named = this.namedOwner(request.owner, operation.right === 'own' ? undefined : fieldsOf(body).owner);

    switch (operation.right) {
      case 'own':
        return run({ owner: this.caller.owner ?? named ?? DEFAULT_OWNER });
      case 'read': {
        const read = (): Promise<SessionState> => this.stateOf(session, named);
        const state = await (request.retry === 'always' ? retryTransient(read, signal) : read());
        return run({ session, state, follow: (after) => feeds.follow(session, { after, signal }) });
      }
      case 'write':
        return this.write(session, named, undefined, run);
      case 'create':
        return this.write(session, named, this.inputOf(request, named), run);
      case 'erase': {
        this.checkId(session, named);
        const state = await readState(db, session);
        if (!state) throw noSuchSession(session);
        this.checkOwner(session, state, named);
        return run({ session });
      }
      default:
        return operation.right satisfies never;
    }
  }

  async *stream(session: string, options: StreamOptions, owner?: string): AsyncGenerator<StreamItem> {
    yield* await this.openStream(session, options, owner);
  }

  /** As {@link stream}, but a reader who may not see the session is refused before there is anything to read. */
  async openStream(session: string, options: StreamOptions, owner?: string): Promise<AsyncIterable<StreamItem>> {
    const { after = 0, signal } = options;
    accept(z.object({ after: seq }), { after }, 'position');
    const named = this.namedOwner(owner);
    const wasCreated = (await this.find(session, named))?.created ?? false;
    return this.watch(session, named, this.backend.feeds.follow(session, { after, signal }), wasCreated);
  }

  /** The seq at which a message entered the log, if it has. */
  async arrival(session: string, id: string): Promise<Seq | undefined> {
    await this.stateOf(session, undefined);
    return (await findMessage(this.backend.db, session, id))?.queued_seq;
  }

  close(): Promise<void> {
    return this.backend.close();
  }

  /** With `input`, a session that does not exist is created, which claims its id for the owner. */
  private async write(
    session: string,
    named: Named,
    input: contract.SessionInput | undefined,
    run: (granted: Rights['write']) => Promise<unknown>,
  ): Promise<unknown> {
    this.checkId(session, named);
    const wakes: ((temporal: Client) => Promise<void>)[] = [];
    const result = await write(this.backend.db, session, (journal) => {
      if (journal.state.seq > 0) this.checkAccess(session, journal.state, named);
      if (!journal.state.created) {
        if (!input) throw noSuchSession(session);
        create(journal, input);
      }
      return run({ journal, wake: (how) => wakes.push(how) });
    });
    for (const how of wakes) await this.backend.withTemporal(how);
    return result;
  }

  private inputOf({ input, query, body }: Checked, named: Named): contract.SessionInput {
    const { agent, metadata } = contract.parseSessionInput({ ...input, agent: fieldsOf(body).agent ?? query?.agent });
    checkAgent(this.backend.app, agent);
    return { agent, owner: this.caller.owner ?? named, metadata: this.caller.metadata ?? metadata };
  }

  /** Who owns a session is known only once it exists, and may change until it has been created. */
  private async *watch(
    session: string,
    named: Named,
    feed: AsyncIterable<StreamItem>,
    wasCreated: boolean,
  ): AsyncGenerator<StreamItem> {
    let isCleared = wasCreated;
    for await (const item of feed) {
      if (!isCleared) isCleared = (await this.stateOf(session, named)).created;
      yield item;
      if (item.type === 'session.erased') return;
    }
  }

  private async stateOf(session: string, named: Named): Promise<SessionState> {
    const state = await this.find(session, named);
    if (!state) throw noSuchSession(session);
    return state;
  }

  private async find(session: string, named: Named): Promise<SessionState | undefined> {
    this.checkId(session, named);
    const state = await readState(this.backend.db, session);
    if (state) this.checkAccess(session, state, named);
    return state;
  }

  /** The handle and the message may each name an owner, but not two that differ, or another than the connection's. */
  private namedOwner(...given: unknown[]): Named {
    const names = given.filter((name) => name !== undefined && name !== null);
    const owners = names.map((name) => accept(contract.owner, name, 'owner'));
    const expected = this.caller.owner ?? owners[0];
    const other = owners.find((owner) => owner !== expected);
    if (other === undefined) return owners[0];
    throw new Refusal('wrong_owner', `This client or handle acts for "${expected}", and cannot act for "${other}".`);
  }

  /** An id that is another owner's is refused unread, so that a stranger cannot tell whether it is in use. */
  private checkId(session: string, named: Named): void {
    if (!SESSION_ID.test(session)) accept(contract.sessionId, session, 'session id');
    const owner = ownerInId(session);
    if (owner === undefined) return;
    if ((named ?? owner) !== owner) throw wrongOwner(session);
    if ((this.caller.owner ?? owner) !== owner) throw noSuchSession(session);
  }

  private checkAccess(session: string, state: SessionState, named: Named): void {
    this.checkOwner(session, state, named);
    if (state.erased) throw erasedSession(session);
  }

  private checkOwner(session: string, state: SessionState, named: Named): void {
    if (isStranger(session, state, named)) throw wrongOwner(session);
    if ((this.caller.owner ?? state.owner) !== state.owner) throw noSuchSession(session);
  }
}

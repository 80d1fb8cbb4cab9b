import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { wake } from '../activities/wake.js';
import { type ContextReport, inspectContext } from '../context/inspect.js';
import { DEFAULT_OWNER, LIMITS, SESSION_ID } from '../schema/constants.js';
import type { Wake } from '../schema/control.js';
import type { Outcome, SessionEvent } from '../schema/events.js';
import type { Attachment } from '../schema/model.js';
import { accept, noSuchSession, Refusal, unknownAgent } from '../schema/refusal.js';
import * as contract from '../schema/signals.js';
import { pendingOf, type SessionState } from '../schema/state/types.js';
import type { ToolFile } from '../schema/tool.js';
import { asAttachable, putBlob } from '../store/blobs.js';
import { patiently } from '../store/database.js';
import { readEvents, requestKey } from '../store/events.js';
import { Windows } from '../store/history.js';
import { type Journal, write } from '../store/journal.js';
import { relatives, treeSpending } from '../store/lineage.js';
import { asOutcome, findMessage, outcomeOf, rejectionOf } from '../store/messages.js';
import { listSessions, readSession, readState, type SessionSummary } from '../store/sessions.js';
import { readTranscript } from '../store/transcripts.js';
import { create } from '../store/transitions/admit.js';
import { perform } from '../store/transitions/commands.js';
import { fork } from '../store/transitions/fork.js';
import { importTranscript } from '../store/transitions/import.js';
import type { Backend } from './backend.js';
import type {
  Control,
  ListOptions,
  PageOptions,
  SessionDetails,
  StreamItem,
  StreamOptions,
  Transport,
} from './transport.js';

const seq = z
  .number()
  .int()
  .min(0)
  .max(2 ** 31 - 1);
const page = z.object({ after: seq.default(0), limit: z.number().int().min(1).optional() });
const listing = page
  .pick({ limit: true })
  .extend({ before: z.string().regex(SESSION_ID).optional(), children: z.boolean().optional() });

/**
 * Writes to the log itself and then wakes the workflow, so a caller learns at once what is refused.
 * With an `owner`, another's session is indistinguishable from one that does not exist.
 */
export class DirectTransport implements Transport {
  constructor(
    private readonly backend: Backend,
    private readonly owner?: string,
  ) {
    if (owner !== undefined) accept(contract.owner, owner, 'owner');
  }

  async send(session: string, message: contract.PayloadInput<'message'>, input: contract.SessionInput): Promise<void> {
    const command = contract.parseCommand('message', message);
    const hint = await this.write(session, input, async (journal): Promise<Wake> => {
      const { state, appended } = journal;
      const after = state.seq;
      await perform(journal, command);
      const onlyQueued = appended.at(-1)?.type === 'message.queued' && state.seq === after + 1;
      return onlyQueued ? { after, queued: { seq: state.seq, pending: pendingOf(state) } } : { after };
    });
    await wake(this.backend.temporal, session, hint);
  }

  async control<Name extends Control>(
    session: string,
    signal: Name,
    payload: contract.PayloadInput<Name>,
  ): Promise<void> {
    const command = contract.parseCommand(signal, payload);
    const after = await this.write(session, undefined, async (journal) => {
      const { seq } = journal.state;
      await perform(journal, command);
      return seq;
    });
    await wake(this.backend.temporal, session, { after });
  }

  async outcome(session: string, id: string, signal?: AbortSignal): Promise<Outcome> {
    const { db, feeds } = this.backend;
    await patiently(() => this.state(session), signal);
    const row = await patiently(() => findMessage(db, session, accept(contract.id, id, 'message id')), signal);
    const known = row ? row.settled_seq && (await outcomeOf(db, session, id)) : await rejectionOf(db, session, id);
    if (known) return known;
    if (!row) throw new Refusal('not_found', `Session "${session}" has no message "${id}".`);
    for await (const { type, data } of feeds.follow(session, { after: row.queued_seq, signal })) {
      if (type === 'message.settled' && data.id === id) return asOutcome(data);
    }
    throw signal?.reason ?? new Error(`The client was closed while it waited for message "${id}".`);
  }

  async events(session: string, options: PageOptions): Promise<SessionEvent[]> {
    const { after, limit = LIMITS.eventsPerPage } = accept(page, options, 'page');
    await this.state(session);
    return readEvents(this.backend.db, session, { after, limit: Math.min(limit, LIMITS.eventsPerPage) });
  }

  async *stream(session: string, { after, signal }: StreamOptions): AsyncGenerator<StreamItem> {
    const from = accept(page, { after }, 'position').after;
    // Who owns the session is known only once it exists, and may change until it has been created.
    let isCleared = (await this.find(session))?.created ?? false;
    for await (const item of this.backend.feeds.follow(session, { after: from, signal })) {
      if (!isCleared) isCleared = (await this.state(session)).created;
      yield item;
    }
  }

  async describe(session: string): Promise<SessionDetails> {
    const { db } = this.backend;
    const { turn, family } = await this.state(session);
    const held = [
      ...(turn?.round ?? []).filter(({ hold }) => hold === 'approval').map(({ id }) => id),
      ...family.approvals.map(({ call }) => call),
    ];
    const [summary, children, tree, requests] = await Promise.all([
      readSession(db, session),
      relatives(db, session, 'children'),
      treeSpending(db, session),
      readEvents(db, session, { keys: held.map(requestKey), types: ['approval.requested'] }),
    ]);
    if (!summary) throw noSuchSession(session);
    return { ...summary, children, tree, approvals: requests.map(({ data }) => data) };
  }

  async relatives(session: string, relation: contract.Relation): Promise<SessionSummary[]> {
    await this.state(session);
    return relatives(this.backend.db, session, accept(contract.relation, relation, 'relation'));
  }

  async context(session: string): Promise<ContextReport> {
    const state = await this.state(session);
    return inspectContext(await new Windows(this.backend.db).read(session, state), state);
  }

  async fork(session: string, options: contract.ForkOptions): Promise<string> {
    const { id = randomUUID(), ...how } = accept(contract.forkOptions, contract.withoutNulls(options), 'fork');
    await this.write(session, undefined, (journal) => fork(journal, id, how));
    if (how.history !== 'exact') await wake(this.backend.temporal, id);
    return id;
  }

  async import(session: string, transcript: contract.Transcript, input: contract.SessionInput): Promise<number> {
    const parsed = accept(contract.transcript, transcript, 'transcript');
    return this.write(session, input, (journal) => importTranscript(journal, parsed));
  }

  async transcript(session: string): Promise<contract.Transcript> {
    return readTranscript(this.backend.db, session, await this.state(session));
  }

  async list(options: ListOptions): Promise<SessionSummary[]> {
    const { limit = 100, ...filter } = accept(listing, options, 'page');
    return listSessions(this.backend.db, {
      ...filter,
      owner: this.owner,
      limit: Math.min(limit, LIMITS.eventsPerPage),
    });
  }

  async upload(file: ToolFile, owner = DEFAULT_OWNER): Promise<Attachment> {
    return putBlob(
      this.backend.db,
      { owner: this.owner ?? accept(contract.owner, owner, 'owner') },
      asAttachable(file),
    );
  }

  close(): Promise<void> {
    return this.backend.close();
  }

  /** With `input`, a session that does not exist is created, which claims its id for the owner. */
  private write<T>(
    session: string,
    input: contract.SessionInput | undefined,
    work: (journal: Journal) => Promise<T>,
  ): Promise<T> {
    const parsed = input && contract.parseSessionInput(input);
    const { db, agents } = this.backend;
    if (parsed?.agent !== undefined && agents?.includes(parsed.agent) === false)
      throw unknownAgent(parsed.agent, agents);
    checkId(session);
    return write(db, session, (journal) => {
      const { state } = journal;
      if (state.seq > 0) this.checkOwner(session, state);
      if (!state.created) {
        if (!parsed) throw noSuchSession(session);
        accept(contract.id, session, 'session id');
        create(journal, { ...parsed, owner: this.owner ?? parsed.owner });
      }
      return work(journal);
    });
  }

  private async find(session: string): Promise<SessionState | undefined> {
    checkId(session);
    const state = await readState(this.backend.db, session);
    if (state) this.checkOwner(session, state);
    return state;
  }

  private async state(session: string): Promise<SessionState> {
    const state = await this.find(session);
    if (!state) throw noSuchSession(session);
    return state;
  }

  private checkOwner(session: string, state: SessionState): void {
    if (this.owner !== undefined && state.owner !== this.owner) throw noSuchSession(session);
  }
}

function checkId(session: string): void {
  if (!SESSION_ID.test(session)) accept(contract.id, session, 'session id');
}

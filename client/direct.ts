import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { wake, wakeIfGone } from '../activities/wake.js';
import { type ContextReport, inspectContext } from '../context/inspect.js';
import { type Goal, type GuideStatus, inOutline } from '../schema/agenda.js';
import { DEFAULT_OWNER, LIMITS, SESSION_ID } from '../schema/constants.js';
import type { Wake } from '../schema/control.js';
import type { Outcome, SessionEvent } from '../schema/events.js';
import type { JsonObject } from '../schema/json.js';
import type { Attachment } from '../schema/model.js';
import { accept, erasedSession, noSuchSession, Refusal } from '../schema/refusal.js';
import * as contract from '../schema/signals.js';
import { pendingOf } from '../schema/state.js';
import { previewOf } from '../schema/text.js';
import type { ToolFile } from '../schema/tool.js';
import { asAttachable, putBlob } from '../store/blobs.js';
import { retryTransient } from '../store/database.js';
import { erase, erasureOf } from '../store/erasure.js';
import { readEvents, requestKey } from '../store/events.js';
import { Windows } from '../store/history.js';
import { relatives, treeSpending } from '../store/lineage.js';
import { asOutcome, findMessage, outcomeOf, rejectionOf } from '../store/messages.js';
import { listSessions, readSession, type SessionSummary } from '../store/sessions.js';
import { readTranscript } from '../store/transcripts.js';
import { perform, renewMetadata } from '../store/transitions/commands.js';
import { fork } from '../store/transitions/fork.js';
import { importTranscript } from '../store/transitions/import.js';
import type { Backend } from './backend.js';
import { DirectKnowledge } from './direct-knowledge.js';
import { DirectMemory } from './direct-memory.js';
import { checkGuide, listGuides } from './guides.js';
import { deleteHistories } from './histories.js';
import { requestBehind } from './requests.js';
import { Scope } from './scope.js';
import type {
  Control,
  EraseOptions,
  ListOptions,
  PageOptions,
  RebuiltRequest,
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
 * A turn takes up waiting messages unasked, so their signals only keep the workflow's count of them fresh. Thousands
 * would fill its history during one long call.
 */
const SIGNAL_EVERY = 100;

type Sent = Wake & { isCrowded?: boolean };

/** Writes to the log itself and then wakes the workflow, so a caller learns at once what is refused. */
export class DirectTransport implements Transport {
  readonly knowledge: DirectKnowledge;
  readonly memory: DirectMemory;
  private readonly scope: Scope;

  constructor(
    private readonly backend: Backend,
    private readonly owner?: string,
    /** What the sender may do now. Each message renews it, so that a session does not keep rights that were revoked. */
    private readonly metadata?: JsonObject,
  ) {
    this.scope = new Scope(backend, owner, metadata);
    this.knowledge = new DirectKnowledge(backend, owner ?? DEFAULT_OWNER);
    this.memory = new DirectMemory(backend, owner ?? DEFAULT_OWNER);
  }

  async send(session: string, message: contract.PayloadInput<'message'>, input: contract.SessionInput): Promise<void> {
    const { app } = this.backend;
    const command = contract.parseCommand('message', message);
    const { isCrowded, ...hint } = await this.scope.write(session, input, async (journal): Promise<Sent> => {
      const { state, appended } = journal;
      if (this.metadata) await renewMetadata(journal, this.metadata);
      const after = state.seq;
      await perform(journal, command);
      const last = appended.at(-1);
      if (last?.type !== 'message.queued' || state.seq > after + 1) return { after };
      // A client without the app cannot know whether previews may enter a history.
      const preview = app && app.temporal?.previews !== false ? previewOf(last.data.text) : undefined;
      const pending = pendingOf(state);
      const isCrowded = Boolean(state.turn) && pending > SIGNAL_EVERY && pending % SIGNAL_EVERY !== 0;
      return { after, queued: { seq: state.seq, pending, preview }, isCrowded };
    });
    await this.wake(session, hint, isCrowded ? wakeIfGone : wake);
  }

  async control<Name extends Control>(
    session: string,
    signal: Name,
    payload: contract.PayloadInput<Name>,
    input?: contract.SessionInput,
  ): Promise<void> {
    const command = contract.parseCommand(signal, payload);
    const after = await this.scope.write(session, input, async (journal) => {
      const { seq } = journal.state;
      checkGuide(this.backend, journal.state, command);
      await perform(journal, command);
      return seq;
    });
    await this.wake(session, { after });
  }

  async outcome(session: string, id: string, signal?: AbortSignal): Promise<Outcome> {
    const { db, feeds } = this.backend;
    await retryTransient(() => this.scope.state(session), signal);
    const row = await retryTransient(() => findMessage(db, session, accept(contract.id, id, 'message id')), signal);
    const known = row ? row.settled_seq && (await outcomeOf(db, session, id)) : await rejectionOf(db, session, id);
    if (known) return known;
    if (!row) throw new Refusal('not_found', `Session "${session}" has no message "${id}".`);
    for await (const { type, data } of feeds.follow(session, { after: row.queued_seq, signal })) {
      if (type === 'message.settled' && data.id === id) return asOutcome(data);
      if (type === 'session.erased') throw erasedSession(session);
    }
    throw signal?.reason ?? new Error(`The client was closed while it waited for message "${id}".`);
  }

  /** The seq at which a message entered the log, if it has. */
  async arrival(session: string, id: string): Promise<number | undefined> {
    await this.scope.state(session);
    return (await findMessage(this.backend.db, session, id))?.queued_seq;
  }

  async events(session: string, options: PageOptions): Promise<SessionEvent[]> {
    const { after, limit = LIMITS.eventsPerPage } = accept(page, options, 'page');
    await this.scope.state(session);
    return readEvents(this.backend.db, session, { after, limit: Math.min(limit, LIMITS.eventsPerPage) });
  }

  async *stream(session: string, options: StreamOptions): AsyncGenerator<StreamItem> {
    yield* await this.openStream(session, options);
  }

  /** As {@link stream}, but a reader who may not see the session is refused before there is anything to read. */
  async openStream(session: string, { after, signal }: StreamOptions): Promise<AsyncIterable<StreamItem>> {
    const from = accept(page, { after }, 'position').after;
    const isCleared = (await this.scope.find(session))?.created ?? false;
    return this.scope.watch(session, this.backend.feeds.follow(session, { after: from, signal }), isCleared);
  }

  async describe(session: string): Promise<SessionDetails> {
    const { db } = this.backend;
    const { turn, family } = await this.scope.state(session);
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
    await this.scope.state(session);
    return relatives(this.backend.db, session, accept(contract.relation, relation, 'relation'));
  }

  async goals(session: string): Promise<Goal[]> {
    return inOutline((await this.scope.state(session)).agenda.goals).map(({ position: _position, ...goal }) => goal);
  }

  async guides(session: string): Promise<GuideStatus[]> {
    return listGuides(this.backend, session, await this.scope.state(session));
  }

  async context(session: string): Promise<ContextReport> {
    const state = await this.scope.state(session);
    return inspectContext(await new Windows(this.backend.db).read(session, state), state);
  }

  async request(session: string, reply: number): Promise<RebuiltRequest> {
    return requestBehind(this.backend, session, await this.scope.state(session), accept(seq, reply, 'seq'));
  }

  async erase(session: string, { dryRun }: EraseOptions): Promise<string[]> {
    const { db } = this.backend;
    await this.scope.claim(session);
    if (dryRun) return erasureOf(db, session);
    // The tombstones come first: from then on nothing can be written, whatever a workflow still does.
    const sessions = await erase(db, session);
    for (const id of sessions) await deleteHistories(this.backend, id);
    return sessions;
  }

  async fork(session: string, options: contract.ForkOptions): Promise<string> {
    const { id = randomUUID(), ...how } = accept(contract.forkOptions, contract.withoutNulls(options), 'fork');
    await this.scope.write(session, undefined, (journal) => fork(journal, id, how));
    if (how.history !== 'exact') await this.wake(id);
    return id;
  }

  async import(session: string, transcript: contract.Transcript, input: contract.SessionInput): Promise<number> {
    const parsed = accept(contract.transcript, transcript, 'transcript');
    return this.scope.write(session, input, (journal) => importTranscript(journal, parsed));
  }

  async transcript(session: string): Promise<contract.Transcript> {
    return readTranscript(this.backend.db, session, await this.scope.state(session));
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

  private wake(session: string, hint?: Wake, how: typeof wake = wake): Promise<void> {
    return this.backend.withDeadline((temporal) => how(temporal, session, hint));
  }
}

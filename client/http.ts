import type { ContextReport } from '../context/inspect.js';
import type { Goal, GuideStatus } from '../schema/agenda.js';
import type { Outcome, SessionEvent } from '../schema/events.js';
import type { Attachment } from '../schema/model.js';
import { Refusal } from '../schema/refusal.js';
import type { ForkOptions, PayloadInput, Relation, SessionInput, Transcript } from '../schema/signals.js';
import type { ToolFile } from '../schema/tool.js';
import type { SessionSummary } from '../store/sessions.js';
import { followEvents } from './event-source.js';
import { type Call, type GatewayAddress, HttpClient } from './http-client.js';
import { HttpKnowledge } from './http-knowledge.js';
import { HttpMemory } from './http-memory.js';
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

/** What a gateway tells its caller about both of them. */
export interface Me {
  owner: string;
  agents: { name: string; description?: string }[];
  temporalUi?: string;
  namespace: string;
}

/** A late second try of an interrupt, a clear or a close could hit the next turn. */
const CONTROLS: Record<Control, { path: string } & Pick<Call, 'method' | 'retry'>> = {
  interrupt: { path: '/interrupt', retry: 'ifRefused' },
  approval: { path: '/approvals' },
  withdraw: { path: '/withdraw', retry: 'ifRefused' },
  close: { path: '/close', retry: 'ifRefused' },
  clear: { path: '/clear', retry: 'ifRefused' },
  compact: { path: '/compact' },
  pin: { path: '/pin' },
  feedback: { path: '/feedback' },
  goal: { path: '/goals', retry: 'ifRefused' },
  skill: { path: '/skills' },
  playbook: { path: '/playbooks' },
  configure: { path: '', method: 'PATCH' },
};

/** Goes through a gateway. It needs only `fetch`, so it also runs in a browser. */
export class HttpTransport implements Transport {
  readonly knowledge: HttpKnowledge;
  readonly memory: HttpMemory;
  private readonly http: HttpClient;

  constructor(address: GatewayAddress) {
    this.http = new HttpClient(address);
    this.knowledge = new HttpKnowledge(this.http);
    this.memory = new HttpMemory(this.http);
  }

  me(): Promise<Me> {
    return this.http.json('v1/me');
  }

  async send(session: string, message: PayloadInput<'message'> & { id: string }, input: SessionInput): Promise<void> {
    await this.http.json(`${at(session)}/messages`, post({ ...message, agent: agentOf(input) }));
  }

  async control<Name extends Control>(
    session: string,
    signal: Name,
    payload: PayloadInput<Name>,
    input: SessionInput = {},
  ): Promise<void> {
    const { path, ...how } = CONTROLS[signal];
    await this.http.json(at(session) + path, { ...post(payload), ...how, query: { agent: agentOf(input) } });
  }

  async outcome(session: string, id: string, signal?: AbortSignal): Promise<Outcome> {
    return this.http.json(`${at(session)}/messages/${segment(id)}`, { signal, retry: 'always' });
  }

  async events(session: string, { after, limit }: PageOptions): Promise<SessionEvent[]> {
    const query = { after, limit };
    return (await this.http.json<{ events: SessionEvent[] }>(`${at(session)}/events`, { query })).events;
  }

  async *stream(session: string, options: StreamOptions): AsyncGenerator<StreamItem> {
    yield* followEvents(this.http, `${at(session)}/events`, options);
  }

  async describe(session: string): Promise<SessionDetails> {
    return this.http.json(at(session));
  }

  async relatives(session: string, relation: Relation): Promise<SessionSummary[]> {
    return (await this.http.json<Listed>(`${at(session)}/relatives`, { query: { relation } })).sessions;
  }

  async goals(session: string): Promise<Goal[]> {
    return (await this.http.json<{ goals: Goal[] }>(`${at(session)}/goals`)).goals;
  }

  async guides(session: string): Promise<GuideStatus[]> {
    return (await this.http.json<{ skills: GuideStatus[] }>(`${at(session)}/skills`)).skills;
  }

  async context(session: string): Promise<ContextReport> {
    return this.http.json(`${at(session)}/context`);
  }

  async request(session: string, seq: number): Promise<RebuiltRequest> {
    return this.http.json(`${at(session)}/requests/${seq}`);
  }

  async erase(session: string, { dryRun }: EraseOptions): Promise<string[]> {
    const call: Call = { method: 'DELETE', query: { dryRun } };
    return (await this.http.json<{ sessions: string[] }>(at(session), call)).sessions;
  }

  async fork(session: string, options: ForkOptions): Promise<string> {
    return (await this.http.json<{ id: string }>(`${at(session)}/fork`, { ...post(options), retry: 'ifRefused' })).id;
  }

  async import(session: string, transcript: Transcript, input: SessionInput): Promise<number> {
    const call: Call = { ...post({ ...transcript, agent: agentOf(input) }), retry: 'ifRefused' };
    return (await this.http.json<{ imported: number }>(`${at(session)}/import`, call)).imported;
  }

  async transcript(session: string): Promise<Transcript> {
    return this.http.json(`${at(session)}/transcript`);
  }

  async list({ limit, before, children }: ListOptions): Promise<SessionSummary[]> {
    return (await this.http.json<Listed>('v1/sessions', { query: { limit, before, children } })).sessions;
  }

  upload({ data, mediaType, name }: ToolFile): Promise<Attachment> {
    const headers = { 'content-type': mediaType };
    return this.http.json('v1/blobs', { method: 'POST', query: { name }, headers, body: data, retry: 'ifRefused' });
  }

  async close(): Promise<void> {
    this.http.close();
  }
}

type Listed = { sessions: SessionSummary[] };

function at(session: string): string {
  return `v1/sessions/${segment(session)}`;
}

/** A URL would resolve these to another route. */
function segment(id: string): string {
  if (/^\.{0,2}$/.test(id)) throw new Refusal('invalid', `The id "${id}" cannot be part of a URL. Use another.`);
  return encodeURIComponent(id);
}

function post(payload: object): Call {
  return { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(payload) };
}

function agentOf({ agent, owner, metadata }: SessionInput): string | undefined {
  if (owner === undefined && metadata === undefined) return agent;
  throw new Refusal('invalid', "The gateway sets a session's owner and metadata from the token. Leave them out.");
}

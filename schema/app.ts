import type { PayloadCodec } from '@temporalio/common';
import type { Logger } from 'pino';
import { z } from 'zod';
import { type Agent, answersTo } from './agent.js';
import { fieldsOf, type JsonObject } from './json.js';
import type { Embedder } from './knowledge.js';
import { describeIssues, unknownAgent } from './refusal.js';

/** What a million tokens cost. The cache prices default to `input`. */
interface Price {
  input: number;
  output: number;
  cacheRead?: number;
  cacheWrite?: number;
}

/** Who made an HTTP request. */
export interface Identity {
  /** Whose sessions and files the request may reach. */
  owner: string;
  /** Replaces the server-side metadata of each session that this caller sends a message to. */
  metadata?: JsonObject;
  /** Logged as `by` on decisions, interrupts and feedback. Default `owner`. */
  name?: string;
}

/** Gets a request's URL and headers, without its body. Returning nothing refuses the request. */
export type Authenticate = (request: Request) => Identity | undefined | Promise<Identity | undefined>;

interface StartContext {
  databaseUrl: string;
  /** Fires when the worker begins to shut down. */
  signal: AbortSignal;
  log: Pick<Logger, 'debug' | 'info' | 'warn' | 'error'>;
}

export interface AppDefinition {
  /** The agents that a caller may start a session with. The first is the default. */
  agents: readonly Agent[];
  /** By model id, such as `anthropic/MODEL_ID`. */
  prices?: Record<string, Price>;
  /** Makes search hybrid: `openai/ID`, `openai-compatible/ID`, or an object. Without it, search is by words alone. */
  embedder?: string | Embedder;
  /** Asked about each request to the gateway that no token in `PERDURE_TOKENS` accounts for. */
  authenticate?: Authenticate;
  /** Runs once in each worker, before it polls. A function that it returns runs once the last call has ended. */
  onStart?(context: StartContext): unknown;
  gateway?: {
    /** For each owner, on each gateway process. Default 60,000. `PERDURE_RATE_LIMIT` overrides it. */
    requestsPerMinute?: number;
    /** Sites whose pages may call the gateway, such as `https://app.example.com`. */
    origins?: readonly string[];
  };
  temporal?: {
    /** Whether the Temporal UI shows the start of messages and of tools' inputs. Default true. */
    previews?: boolean;
    /** Encodes all that is sent to Temporal, such as to encrypt it. */
    codec?: PayloadCodec;
    /**
     * A workflow continues as new after this many history events, or when the server suggests it. Default 2,000, at
     * most 4,000.
     */
    historyLimit?: number;
  };
}

export type App = Readonly<AppDefinition>;

const price = z.number().nonnegative();
const origin = z
  .string()
  .refine((value) => URL.canParse(value) && new URL(value).origin === value, 'use the form https://app.example.com');
const isFunction = (value: unknown): boolean => typeof value === 'function';
const codec = z.custom(
  (value) => isFunction(fieldsOf(value).encode) && isFunction(fieldsOf(value).decode),
  'use an object with the functions encode and decode',
);
const definition = z.strictObject({
  agents: z.array(z.looseObject({ name: z.string() })).min(1, 'give at least one agent'),
  prices: z
    .record(
      z.string(),
      z.strictObject({ input: price, output: price, cacheRead: price.optional(), cacheWrite: price.optional() }),
    )
    .optional(),
  embedder: z
    .custom(
      (value) =>
        typeof value === 'string'
          ? /^openai(-compatible)?\/./.test(value)
          : fieldsOf(value).id && fieldsOf(value).embed,
      "use 'openai/ID', 'openai-compatible/ID', or an object with id and embed",
    )
    .optional(),
  authenticate: z.custom(isFunction, 'use a function').optional(),
  onStart: z.custom(isFunction, 'use a function').optional(),
  gateway: z
    .strictObject({ requestsPerMinute: z.number().int().positive(), origins: z.array(origin) })
    .partial()
    .optional(),
  temporal: z
    .strictObject({ previews: z.boolean(), codec, historyLimit: z.number().int().min(20).max(4000) })
    .partial()
    .optional(),
});

export function defineApp(app: AppDefinition): App {
  const parsed = definition.safeParse(app);
  if (!parsed.success) throw new TypeError(`App: ${describeIssues(parsed.error)}`);
  checkFormerNames([...agentsOf(app).values()]);
  return Object.freeze({ ...app });
}

function checkFormerNames(agents: Agent[]): void {
  for (const agent of agents) {
    for (const name of agent.formerNames ?? []) {
      const other = agents.find((candidate) => candidate !== agent && answersTo(candidate, name));
      if (other)
        throw new TypeError(`App: "${agent.name}" and "${other.name}" both answer to "${name}". Change formerNames.`);
    }
  }
}

/** The one that has this name, or had it. */
export function findAgent(agents: Iterable<Agent>, name: string): Agent | undefined {
  for (const agent of agents) if (answersTo(agent, name)) return agent;
  return undefined;
}

/** Refuses an agent that no caller may start a session with. A client that lacks the app leaves that to a worker. */
export function checkAgent(app: App | undefined, name: string | undefined): void {
  if (app && name !== undefined && !findAgent(app.agents, name)) throw unknownAgent(name, agentNames(app));
}

/** The agents that a caller may start a session with. */
export function agentNames(app: App): string[] {
  return app.agents.map(({ name }) => name);
}

/** Every agent by name, specialists at any depth included. The log knows an agent by its name alone. */
export function agentsOf(app: App): Map<string, Agent> {
  const found = new Map<string, Agent>();
  const visit = (agent: Agent): void => {
    const known = found.get(agent.name);
    if (known === agent) return;
    if (known) throw new TypeError(`App: two different agents are named "${agent.name}". Rename one.`);
    found.set(agent.name, agent);
    agent.agents?.forEach(visit);
  };
  app.agents.forEach(visit);
  return found;
}

import { z } from 'zod';
import { LIMITS } from './constants.js';
import { type Duration, milliseconds } from './duration.js';
import type { EventData, Outcome } from './events.js';
import { fieldsOf, type JsonObject } from './json.js';
import { type ModelSettings, modelSettings, type Provider } from './model.js';
import { describeIssues } from './refusal.js';
import { outputSchema } from './signals.js';
import { type Skill, skill } from './skill.js';
import { messageOf, tokensOf } from './text.js';
import type { Awaitable, SessionContext, Tool, Toolset } from './tool.js';

/** `anthropic/ID`, `openai/ID`, `openai-compatible/ID`, or a provider object. */
export type Model = string | Provider;

export interface AgentDefinition extends ModelSettings {
  name: string;
  /** What it was called before. Sessions under those names go on with it, and callers may still use them. */
  formerNames?: readonly string[];
  /** Tells a parent agent when to hand work to this one. */
  description?: string;
  model: Model;
  /** Tried in order, for the rest of the turn, when the model before has failed for good. */
  fallbacks?: readonly Model[];
  /** A change of the text starts a new context epoch, so keep the time of day out of it. */
  instructions?: string | ((context: SessionContext) => Awaitable<string>);
  tools?: readonly (Tool | Toolset | readonly (Tool | Toolset)[])[];
  /** Specialists, each offered as a tool of its name. */
  agents?: readonly Agent[];
  /** Whether this agent is offered, as a specialist, to a session. Asked again when it is called. */
  available?: (context: SessionContext) => Awaitable<boolean>;
  /** As a specialist, start with the parent's view of the conversation in place of a clean context. */
  inherit?: boolean;
  delegation?: Delegation;
  /** After this many model calls in a turn, one more answers without tools. Default 50. */
  maxSteps?: number;
  /** How many calls of a round run at once. 1 runs them in sequence. Default 8. */
  parallelCalls?: number;
  /** How long a step waits for a model that is down or rate-limited. Default one hour. */
  retryFor?: Duration;
  /** Attempts at one call to each model, the first included. A 429 is none. By default only `retryFor` bounds them. */
  maxAttempts?: number;
  /** A zod schema or a JSON Schema that every answer must match. */
  output?: z.ZodType | JsonObject;
  /** What one turn may spend, and what a session may spend together with its descendants. */
  budget?: { turn?: Spending; tree?: Spending };
  context?: ContextOptions;
  /** Lets the agent answer from its owner's documents, with citations. `true` offers it a search tool. */
  documents?: boolean | DocumentOptions;
  /** Recalls the owner's earlier sessions, and distils this one into cards. */
  memory?: boolean | MemoryOptions;
  /** Offers tools with which the agent keeps goals of its own. */
  goals?: boolean;
  /** Instructions that are loaded when needed, such as from `loadSkills`. */
  skills?: readonly Skill[];
  /** As skills, but one is active at a time, and it outlasts compaction. */
  playbooks?: readonly Skill[];
  /** A file whose text leads the prompt. */
  soul?: string | URL;
  /** Facts that follow the soul. As with `instructions`, a change starts a new context epoch. */
  environment?: Facts | ((context: SessionContext) => Awaitable<Facts>);
  /** A small model that sets skills, playbook, goals and title before each user's turn. Default deadline 10 s. */
  curator?: { model: Model; deadline?: Duration };
  hooks?: Hooks;
  /** How alike two answers of a refinement loop are, from 0 to 1. By default their words are compared. */
  similarity?: 'embedding' | ((a: string, b: string) => Awaitable<number>);
}

type Facts = Record<string, string>;

export interface MemoryOptions {
  /** Writes and tidies the cards. By default the summariser, or else the agent's own. */
  model?: Model;
  /** The most tokens recalled for a message. Default 1,000; 0 leaves it to the tools. */
  recall?: number;
  /** How long after a new card the owner's cards are tidied. Default one day. */
  defragmentEvery?: Duration;
  /** How long an episode or a contradicted card may go unused. Default 90 days. */
  pruneAfter?: Duration;
}

interface DocumentOptions {
  /** Whether the model searches when it sees fit (the default), is handed passages with each message, or both. */
  retrieve?: 'tool' | 'before-turn' | 'both';
  /** Passages from one search. Default 5, at most 20. */
  limit?: number;
  /** Tells the model to answer from the passages alone, or say that they do not cover the question. */
  grounded?: boolean;
}

export interface Spending {
  tokens?: number;
  /** In the currency of the app's `prices`. */
  cost?: number;
}

interface Delegation {
  /** Offers `sub_agent`, which hands a task to a copy of this agent. */
  generic?: boolean;
  /** Offers `spawn_agent` and `message_agent`, for children that work while the parent goes on. */
  background?: boolean;
  /** Levels of children below the root. Default 4. */
  maxDepth?: number;
  /** Tasks that a session may have out at once. Default 8. */
  maxChildren?: number;
  /** Tasks that a session may hand out before it hears from outside again. Default 50. */
  maxExchanges?: number;
}

export interface ContextOptions {
  /** The most tokens in a request: a count, or a share of the model's window such as `0.5` or `'50%'`. */
  budget?: number | `${number}%`;
  /** The model's window, where its provider does not know it. */
  window?: number;
  /** Shares of what the instructions and tools leave of the budget. `recent` defaults to the rest. */
  shares?: Partial<Shares>;
  /** Compacts when this many entries are in view, however short. Default 400. */
  maxMessages?: number;
  /** Default five minutes, by when the provider's cache has expired and a new epoch costs nothing. */
  idleAfter?: Duration;
  /** Writes the summaries. By default the agent's own. */
  model?: Model;
}

export interface Shares {
  /** Second-level summaries. */
  distant: number;
  summaries: number;
  pinned: number;
  recent: number;
}

export interface HookContext extends SessionContext {
  signal: AbortSignal;
}

// biome-ignore lint/suspicious/noConfusingVoidType: a hook that only observes need not return anything
type Verdict<T> = Awaitable<T | undefined | void>;
type HookedCall = { id: string; name: string; input: unknown };

/** Hooks run inside activities, at least once, and have 30 seconds each. */
export interface Hooks {
  /** Sees each message before the model does. */
  beforeTurn?(
    message: { id: string; text: string; from?: string },
    context: HookContext,
  ): Verdict<{ text: string } | { halt: string }>;
  /** Follows a turn that was answered. */
  afterTurn?(outcome: Outcome, context: HookContext): unknown;
  /** Follows every turn, however it ended. */
  onStop?(outcome: Outcome, context: HookContext): unknown;
  /** If it throws, the call is refused. */
  beforeTool?(call: HookedCall, context: HookContext): Verdict<{ deny: string }>;
  /** If it throws, the result is withheld. */
  afterTool?(
    call: HookedCall & Pick<EventData<'tool.finished'>, 'status' | 'text'>,
    context: HookContext,
  ): Verdict<{ text: string }>;
}

export type Agent = Readonly<AgentDefinition>;

export function answersTo(agent: Agent, name: string): boolean {
  return agent.name === name || (agent.formerNames?.includes(name) ?? false);
}

export function isZod(schema: Agent['output']): schema is z.ZodType {
  return typeof schema?.safeParse === 'function';
}

export function sharesOf(options: ContextOptions = {}): Shares {
  const { distant = 0.05, summaries = 0.15, pinned = 0.05, recent } = options.shares ?? {};
  return { distant, summaries, pinned, recent: recent ?? 1 - distant - summaries - pinned };
}

const name = z
  .string()
  .regex(/^(?!from_)[A-Za-z0-9_-]{1,48}$/, 'use 1 to 48 of A-Z a-z 0-9 _ -, not starting with from_');
const count = z.number().int().positive();
const fn = z.custom((value) => typeof value === 'function', 'expected a function');
const model = z.custom(
  (value) => typeof value === 'string' || typeof (value as Provider | undefined)?.generate === 'function',
  "expected a name such as 'anthropic/MODEL_ID', or a provider",
);
const tool = z.custom(
  (value) => ['jsonSchema', 'tools'].some((member) => fieldsOf(value)[member]),
  'expected the result of defineTool, or a toolset',
);
const duration = z.custom<Duration>().superRefine((value, context) => {
  try {
    milliseconds(value);
  } catch (error) {
    context.addIssue({ code: 'custom', message: messageOf(error) });
  }
});
const skills = z
  .array(skill)
  .refine((all) => new Set(all.map(({ name }) => name.toLowerCase())).size === all.length, 'two have the same name');
const share = z.number().min(0).max(1);
const spending = z.strictObject({ tokens: count, cost: z.number().positive() }).partial();

const contextOptions = z
  .strictObject({
    budget: z.union([z.number().positive(), z.string().regex(/^(100|[1-9]\d?(\.\d+)?)%$/, 'use 1% to 100%')]),
    window: count,
    shares: z.strictObject({ distant: share.gt(0), summaries: share.gt(0), pinned: share, recent: share }).partial(),
    maxMessages: count.min(4),
    idleAfter: duration,
    model,
  })
  .partial()
  .refine(
    (options) => {
      const shares = sharesOf({ shares: options.shares });
      return shares.recent > 0 && Object.values(shares).reduce((sum, part) => sum + part) <= 1 + 1e-9;
    },
    { path: ['shares'], message: 'they add up to over 100%, or leave nothing for recent messages' },
  );

const definition = modelSettings
  .extend({
    name,
    formerNames: z.array(name),
    description: z.string(),
    model,
    fallbacks: z.array(model),
    instructions: z.union([z.string(), fn]),
    tools: z.array(z.union([tool, z.array(tool)])),
    agents: z.array(z.looseObject({ name: z.string() })),
    available: fn,
    inherit: z.boolean(),
    delegation: z
      .strictObject({
        generic: z.boolean(),
        background: z.boolean(),
        maxDepth: count.max(LIMITS.childDepth),
        maxChildren: count.max(100),
        maxExchanges: count,
      })
      .partial(),
    maxSteps: count,
    parallelCalls: count.max(LIMITS.callsPerReply),
    retryFor: duration,
    maxAttempts: count,
    output: z.union([z.custom((value) => fieldsOf(value).safeParse !== undefined), outputSchema]),
    budget: z.strictObject({ turn: spending, tree: spending }).partial(),
    context: contextOptions,
    documents: z.preprocess(
      (value) => (typeof value === 'boolean' ? {} : value),
      z
        .strictObject({
          retrieve: z.enum(['tool', 'before-turn', 'both']),
          limit: count.max(20),
          grounded: z.boolean(),
        })
        .partial(),
    ),
    hooks: z.strictObject({ beforeTurn: fn, afterTurn: fn, onStop: fn, beforeTool: fn, afterTool: fn }).partial(),
    similarity: z.union([z.literal('embedding'), fn]),
    memory: z.preprocess(
      (value) => (typeof value === 'boolean' ? {} : value),
      z
        .strictObject({ model, recall: z.number().int().min(0), defragmentEvery: duration, pruneAfter: duration })
        .partial(),
    ),
    goals: z.boolean(),
    skills,
    playbooks: skills.refine((all) => all.every(({ subAgent }) => !subAgent), 'only a skill can run as a sub-agent'),
    soul: z.union([z.string().min(1), z.custom((value) => fieldsOf(value).protocol === 'file:')]),
    environment: z.union([fn, z.record(z.string(), z.string())]),
    curator: z.strictObject({
      model,
      deadline: duration
        .pipe(z.custom<Duration>((value) => milliseconds(value as Duration) <= 30_000, 'use at most 30 s'))
        .optional(),
    }),
  })
  .partial()
  .required({ name: true, model: true })
  .strict();

export function defineAgent(agent: AgentDefinition): Agent {
  const parsed = definition.safeParse(agent);
  if (!parsed.success) throw new TypeError(`Agent ${JSON.stringify(agent?.name)}: ${describeIssues(parsed.error)}`);
  const names = [...(agent.tools ?? []).flat(), ...(agent.agents ?? [])].map(({ name }) => name);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice) throw new TypeError(`Agent "${agent.name}": two of its tools or specialists are named "${twice}".`);
  const { budget } = agent.context ?? {};
  const size = typeof agent.instructions === 'string' ? tokensOf(agent.instructions) : 0;
  if (typeof budget === 'number' && budget > 1 && budget <= size) {
    throw new TypeError(
      `Agent "${agent.name}": context.budget is ${budget} tokens, but its instructions take ${size}.`,
    );
  }
  return Object.freeze({ ...agent });
}

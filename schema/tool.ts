import type { Transaction } from 'kysely';
import { z } from 'zod';
import { type Duration, milliseconds } from './duration.js';
import type { JsonObject } from './json.js';
import type { ModelReply, ModelRequest, Provider } from './model.js';

export type Awaitable<T> = T | Promise<T>;

/** Who a session works for. Instructions, tools and specialists may depend on it. */
export interface SessionContext {
  session: string;
  owner: string;
  agent: string;
  /** Set by the server side, so it may grant rights. */
  metadata: JsonObject;
  /** The `metadata` of the latest message that had any, such as the open page. Any caller can set it. */
  caller: JsonObject;
}

/**
 * What may happen to a call when its worker dies.
 * - `once`: never run again; the model is told that the outcome is unknown.
 * - `idempotent`: run again with the same `idempotencyKey`, also after it throws.
 * - `transactional`: its writes through `tx` commit together with its result, or not at all.
 */
export type Effect = 'once' | 'idempotent' | 'transactional';

export interface ToolContext extends SessionContext {
  call: string;
  /** The same for every attempt at this call, and for no other call. */
  idempotencyKey: string;
  /** Who approved this call, if it was held for approval. */
  approval?: { by?: string };
  /** Fires on a hard interrupt, at the tool's timeout, and when the worker shuts down. */
  signal: AbortSignal;
  /** Tells live readers how far the call has come. It is not logged. */
  progress(text: string): void;
  /** Asks a model (the agent's own by default), and logs the usage on the session. */
  generate(request: SideRequest): Promise<ModelReply>;
}

export type SideRequest = Pick<ModelRequest, 'entries'> &
  Partial<Pick<ModelRequest, 'instructions' | 'settings' | 'output'>> & { model?: string | Provider };

export interface TransactionContext extends ToolContext {
  /** A Kysely transaction on the session's database. `tx.withTables<YourTables>()` gives it your types. */
  tx: Transaction<Record<never, never>>;
}

/** A name is at most 64 characters, which is what every provider takes. */
export const TOOL_NAME = /^[A-Za-z0-9_-]{1,64}$/;

export interface ToolDefinition<Input = unknown, Kind extends Effect = Effect> {
  name: string;
  description: string;
  /** A zod schema of an object. */
  input: z.ZodType<Input>;
  /** What the model is shown in place of the JSON Schema derived from `input`. */
  jsonSchema?: JsonObject;
  /** Default `once`. */
  effect?: Kind;
  /** Holds the call until someone decides. */
  approval?: boolean | Predicate<[input: Input, context: SessionContext]>;
  /** Refuses a held call that nobody has decided in this time. By default it waits for ever. */
  approvalTimeout?: Duration;
  /** Default five minutes. */
  timeout?: Duration;
  /** Asked when tools are listed, and again when a call runs. */
  available?: Predicate<[context: SessionContext]>;
  /** Output is cut at 2,000 lines or 50 KB by default, keeping its head. The model can page through the whole. */
  output?: { maxLines?: number; maxBytes?: number; keep?: 'head' | 'tail' };
  /** Runs the tool only on workers that poll this Temporal task queue. */
  taskQueue?: string;
  /** Returns text, a value to show as JSON, or {@link withFiles}. */
  run(input: Input, context: Kind extends 'transactional' ? TransactionContext : ToolContext): unknown;
}

/** Written as a method so that tools with different inputs fit in one list. */
type Predicate<Args extends unknown[]> = { test(...args: Args): Awaitable<boolean> }['test'];

export interface Tool<Input = unknown> extends ToolDefinition<Input> {
  effect: Effect;
  jsonSchema: JsonObject;
}

/** Tools that are found at run time, or that hold something which the worker must release. */
export interface Toolset {
  name: string;
  /** Called before every model call and tool call, so it should cache. If it throws, only its own tools are lost. */
  tools(context: SessionContext): Awaitable<readonly Tool[]>;
  /** Called when the worker shuts down. */
  close?(): Awaitable<void>;
}

export function defineTool<Input, Kind extends Effect = 'once'>(definition: ToolDefinition<Input, Kind>): Tool<Input> {
  const { name, effect = 'once', timeout, approvalTimeout, output } = definition;
  const refuse = (problem: string): never => {
    throw new TypeError(`Tool ${JSON.stringify(name)}: ${problem}`);
  };
  if (typeof name !== 'string' || !TOOL_NAME.test(name)) refuse('a name is 1 to 64 of A-Z a-z 0-9 _ -.');
  if (name.startsWith('from_')) refuse('names that start with from_ are kept for injected data. Choose another.');
  if (typeof definition.description !== 'string') refuse('give it a description.');
  if (typeof definition.run !== 'function') refuse('give it a run function.');
  if (typeof definition.input?.safeParse !== 'function') refuse('input must be a zod schema, such as z.object({}).');
  if (!['once', 'idempotent', 'transactional'].includes(effect)) {
    refuse(`effect is 'once', 'idempotent' or 'transactional', not ${JSON.stringify(effect)}.`);
  }
  for (const limit of [output?.maxLines, output?.maxBytes]) {
    if (limit !== undefined && !(limit >= 1)) refuse(`an output limit is at least 1, not ${limit}.`);
  }
  for (const duration of [timeout, approvalTimeout]) if (duration !== undefined) milliseconds(duration);

  const jsonSchema = definition.jsonSchema ?? jsonSchemaOf(definition.input);
  if (jsonSchema.type !== 'object' || jsonSchema.anyOf || jsonSchema.oneOf || jsonSchema.allOf) {
    refuse('providers take only a plain object as input. Wrap it: z.object({ value: ... }).');
  }
  return { ...definition, effect, jsonSchema } as Tool<Input>;
}

export function jsonSchemaOf(schema: z.ZodType): JsonObject {
  const { $schema: _dialect, ...rest } = z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' });
  return rest as JsonObject;
}

/** An error meant for the model. It becomes the call's result as written, and the call is not tried again. */
export class ToolError extends Error {
  override readonly name = 'ToolError';
}

/** Returned by a built-in tool that has left its call open, such as for a child's answer. */
export const HELD = Symbol('held');

export interface ToolFile {
  data: Uint8Array;
  mediaType: string;
  name?: string;
}

export const FILES = Symbol.for('perdure.files');

export interface OutputWithFiles {
  text: string;
  [FILES]: readonly ToolFile[];
}

/** A tool result that shows the model images, PDFs or text files beside its text. */
export function withFiles(text: string, files: readonly ToolFile[]): OutputWithFiles {
  return { text, [FILES]: files };
}

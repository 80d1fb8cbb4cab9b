import type { Duration } from '../../schema/duration.js';
import type { JsonObject } from '../../schema/json.js';
import type { Entry, ModelReply, Provider } from '../../schema/model.js';
import type { Awaitable, SessionContext, ToolDefinition } from '../../schema/tool.js';

/** One entry of an `mcpServers` file. Any text in it may hold `${VARIABLE}` or `${VARIABLE:-default}`. */
export type McpAddress =
  | { command: string; args?: readonly string[]; env?: Record<string, string>; cwd?: string }
  | { url: string; headers?: Record<string, string>; type?: 'http' | 'sse' };

/** A tool as its server lists it. The annotations are the server's own claims. */
export interface McpTool {
  server: string;
  name: string;
  annotations: { readOnlyHint?: boolean; destructiveHint?: boolean; idempotentHint?: boolean; openWorldHint?: boolean };
}

/** All, none, those named (as the server or the model knows them), or those that a function picks. */
export type Selection = boolean | readonly string[] | ((tool: McpTool) => boolean);

export interface McpOptions extends Pick<ToolDefinition, 'available' | 'approvalTimeout' | 'output'> {
  /** The tools to offer. Default all. */
  tools?: Selection;
  /** The calls that wait for a decision. Default none. */
  approval?:
    | boolean
    | readonly string[]
    | ((tool: McpTool, input: JsonObject, context: SessionContext) => Awaitable<boolean>);
  /** The tools that may be run again after a crash or a lost connection. Default none. */
  idempotent?: Selection;
  /** For a whole call. Default 30 minutes. */
  timeout?: Duration;
  /** How long a call may go without reporting progress. Default five minutes. */
  idleTimeout?: Duration;
  /** The folders that the server is asked to keep to. */
  roots?: readonly string[];
  /** Lets the server ask a model during a call. Default off. */
  sampling?: boolean | SamplingOptions;
}

/** What a server wants to ask a model. */
export interface Sample {
  server: string;
  instructions: string;
  entries: Entry[];
  maxTokens: number;
  temperature?: number;
  /** Parts of model names, the most wanted first. */
  hints: string[];
}

type Model = string | Provider;

export interface SamplingOptions {
  /** The models that hints choose from, the first if none matches; or a function. Default the agent's own. */
  models?: readonly Model[] | ((sample: Sample, context: SessionContext) => Awaitable<Model | undefined>);
  /** Caps what the server asks for. Default 4,096. */
  maxTokens?: number;
  /** For each owner, on each worker. Default 60 a minute. */
  rateLimit?: { requests: number; per: Duration };
  /** Each must return `true`. Text is passed to the server as the reason for refusing. */
  guards?: readonly ((sample: Sample, context: SessionContext) => Awaitable<boolean | string>)[];
  /** May return a sample to send in its place. */
  before?(sample: Sample, context: SessionContext): Awaitable<Sample | undefined> | Awaitable<void>;
  /** May return text for the server to get in place of the reply's. */
  after?(reply: ModelReply, sample: Sample, context: SessionContext): Awaitable<string | undefined> | Awaitable<void>;
}

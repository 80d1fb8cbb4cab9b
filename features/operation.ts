import type { Client } from '@temporalio/client';
import type { z } from 'zod';
import type { Retriever } from '../retrieval/retriever.js';
import type { App } from '../schema/app.js';
import type { Seq, SessionEvent, Transient } from '../schema/events.js';
import type { JsonObject } from '../schema/json.js';
import type { SessionInput } from '../schema/signals.js';
import type { SessionState } from '../schema/state.js';
import type { Awaitable, ToolFile } from '../schema/tool.js';
import type { Database } from '../store/database.js';
import type { Journal } from '../store/journal.js';

/** A method and a path, as OpenAPI writes it. It is also the name by which a client calls the operation. */
export type Route = `${'GET' | 'POST' | 'PATCH' | 'DELETE'} /${string}`;

/** What every operation may use. */
export interface Services {
  db: Database;
  retriever: Retriever;
  /** Known to a gateway, and not to a direct client. */
  app?: App;
  withTemporal<T>(call: (temporal: Client) => Promise<T>, ms?: number): Promise<T>;
  caller: Caller;
  /** Ends a wait. */
  signal?: AbortSignal;
}

/** A trusted service that connects directly may have none of these. */
export interface Caller {
  /** Confines the caller to this owner's data. */
  owner?: string;
  /** What the log records as `by`. */
  name?: string;
  /** What the caller may do now. Each message renews it, so that a session does not keep rights that were revoked. */
  metadata?: JsonObject;
}

interface Writing {
  journal: Journal;
  /** Has the workflow look at the log, once the write has committed. */
  wake(how: (temporal: Client) => Promise<void>): void;
}

/**
 * The rights that an operation can need, and what each gives it. The session is the `{id}` of its route. An operation
 * gets its session only from here, so it cannot run without the check on the owner.
 */
export interface Rights {
  /** The caller's own data, outside any session. */
  own: { owner: string };
  read: { session: string; state: SessionState; follow(after: Seq): AsyncIterable<SessionEvent | Transient> };
  write: Writing;
  /** As `write`, but a session that does not exist is created, for the `agent` in the body or query. */
  create: Writing;
  /** It also reaches a session that has been erased. */
  erase: { session: string };
}

type Schema = z.ZodType;
/** Stands for a part that an operation does not take. */
type None = z.ZodNever;

/** One thing that a client can do. Both transports, the route and its OpenAPI follow from this. */
export interface Operation<
  Right extends keyof Rights = keyof Rights,
  Params extends Schema = Schema,
  Query extends Schema = Schema,
  Body extends Schema = Schema,
  Trusted extends Schema = Schema,
  Result = unknown,
> {
  /** The `operationId`. */
  name: string;
  summary: string;
  /** What a direct client's refusal calls the arguments. By default `name`. */
  subject?: string;
  right: Right;
  /** What the path holds, besides a session's id. */
  params?: Params & z.ZodObject;
  query?: Query & z.ZodObject;
  body?: Body;
  /** In place of `body`, for a direct client, which may say more than a gateway's caller. */
  trustedBody?: Trusted;
  /** For a body that may be larger than a message. */
  bodyBytes?: number;
  /** For a body that is a file, and not JSON. */
  fileBytes?: number;
  /** Default 200. */
  status?: 200 | 201 | 202;
  returns: z.ZodType<Result>;
  run(
    context: Services & Rights[Right],
    input: {
      params: z.output<Params>;
      query: z.output<Query>;
      body: z.output<Body> | z.output<Trusted>;
      file: Upload;
      files?: OperationRequest['files'];
    },
  ): Awaitable<NoInfer<Result>>;
}

export type Upload = { data: Uint8Array; mediaType?: string };

export function defineOperation<
  Right extends keyof Rights,
  Result,
  Params extends Schema = None,
  Query extends Schema = None,
  Body extends Schema = None,
  Trusted extends Schema = Body,
>(operation: Operation<Right, Params, Query, Body, Trusted, Result>): typeof operation {
  return operation;
}

export interface OperationRequest<Params = object, Query = object, Body = unknown> {
  params?: Params;
  query?: Query;
  body?: Body;
  file?: Upload;
  /** Within a gateway: the attachments of a message that are not stored yet, by id. */
  files?: ReadonlyMap<string, ToolFile>;
  /** Of a session that this may create. */
  input?: SessionInput;
  /** Whom a direct client acts for in this request. A session of another owner refuses it. */
  owner?: string;
  /** A call that must not take effect twice is `ifRefused`; one that only waits is `always`. Default `briefly`. */
  retry?: 'ifRefused' | 'briefly' | 'always';
  signal?: AbortSignal;
}

type RequestOf<O> =
  O extends Operation<keyof Rights, infer Params, infer Query, Schema, infer Trusted>
    ? OperationRequest<z.input<Params>, z.input<Query>, z.input<Trusted>>
    : never;
type ResultOf<O> = O extends { returns: z.ZodType<infer Result> } ? Result : never;

/** Calls one of these operations. It takes only their types, so a client over HTTP loads none of their code. */
export type OperationCall<Operations> = <At extends keyof Operations & Route>(
  route: At,
  request?: RequestOf<Operations[At]>,
) => Promise<ResultOf<Operations[At]>>;

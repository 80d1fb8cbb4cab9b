import type { RouteConfig } from '@hono/zod-openapi';
import { z } from 'zod';
import { accept } from '../schema/refusal.js';
import { withoutNulls } from '../schema/signals.js';
import { readJson } from './body.js';
import type { Api, Caller, Exchange } from './env.js';
import { PROBLEM_TYPE, problem } from './problems.js';

export interface Route<Params, Query, Body, Result> {
  /** The `operationId`. */
  name: string;
  method: 'get' | 'post' | 'patch' | 'delete';
  /** As OpenAPI writes it, such as `/v1/sessions/{id}`. */
  path: string;
  summary: string;
  params?: z.ZodType<Params> & z.ZodObject;
  query?: z.ZodType<Query> & z.ZodObject;
  body?: z.ZodType<Body>;
  bodyBytes?: number;
  /** Default 200. */
  status?: 200 | 201 | 202;
  returns: z.ZodType<Result>;
  /** What else the description should say, for a route that takes or gives more than one JSON value. */
  also?: Pick<NonNullable<RouteConfig['request']>, 'body' | 'headers'> & Partial<Pick<RouteConfig, 'responses'>>;
}

export type Input<Params, Query, Body> = Caller & { params: Params; query: Query; body: Body; exchange: Exchange };

/** Serves a route and describes it in `/openapi.json`, from the same schemas. */
export function route<Params, Query, Body, Result>(
  api: Api,
  spec: Route<Params, Query, Body, Result>,
  handle: (input: Input<Params, Query, Body>) => Promise<NoInfer<Result> | Response>,
): void {
  api.openAPIRegistry.registerPath(describe(spec));
  api.on(spec.method, spec.path.replace(/\{(\w+)\}/g, ':$1'), async (exchange) => {
    const { req } = exchange;
    const params = parse(spec.params, req.param(), 'path');
    const query = parse(spec.query, req.query(), 'query');
    const body = parse(spec.body, spec.body && withoutNulls(await readJson(req.raw, spec.bodyBytes)), 'body');
    const result = await handle({ ...exchange.var.caller, params, query, body, exchange });
    return result instanceof Response ? result : Response.json(result, { status: spec.status });
  });
}

function parse<T>(schema: z.ZodType<T> | undefined, value: unknown, what: string): T {
  return schema ? accept(schema, value, what) : (undefined as T);
}

function describe(spec: Route<unknown, unknown, unknown, unknown>): RouteConfig {
  const { name, method, path, summary, params, query, body, status = 200, returns } = spec;
  const { responses, ...request } = spec.also ?? {};
  const isRequired = body?.safeParse({}).success === false;
  return {
    operationId: name,
    method,
    path,
    summary,
    security: [{ token: [] }],
    request: { params, query, body: body && { required: isRequired, content: json(body) }, ...request },
    responses: {
      [status]: { description: summary, content: json(returns) },
      ...responses,
      default: { description: 'What was wrong', content: { [PROBLEM_TYPE]: { schema: problem } } },
    },
  };
}

export function json(schema: z.ZodType): { 'application/json': { schema: z.ZodType } } {
  return { 'application/json': { schema } };
}

export const inSession = z.object({ id: z.string() });

/** Query values are text. */
export const count = z.coerce.number().int().min(0).meta({ type: 'integer' });
/** A flag that is named with no value is set. */
export const flag = z.stringbool({ truthy: ['true', '1', ''], falsy: ['false', '0'] }).meta({ type: 'boolean' });

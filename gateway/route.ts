import type { RouteConfig } from '@hono/zod-openapi';
import { z } from 'zod';
import type { Route } from '../features/operation.js';
import { fieldsOf } from '../schema/json.js';
import { accept } from '../schema/refusal.js';
import { withoutNulls } from '../schema/signals.js';
import { readJson } from './body.js';
import type { Api, Caller, Exchange } from './env.js';
import { PROBLEM_TYPE, problem } from './problems.js';

export interface RouteSpec<Params, Query, Body, Result> {
  /** The `operationId`. */
  name: string;
  at: Route;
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
  spec: RouteSpec<Params, Query, Body, Result>,
  handle: (input: Input<Params, Query, Body>) => Promise<NoInfer<Result> | Response>,
): void {
  const [method, path] = spec.at.split(' ') as [string, string];
  api.openAPIRegistry.registerPath({ ...describe(spec), method: method.toLowerCase() as RouteConfig['method'], path });
  const readParams = textReader(spec.params);
  // A read ignores what it does not know, such as a parameter that only defeats a cache.
  const readQuery = textReader(spec.query, { knownOnly: method === 'GET' });
  api.on(method, path.replace(/\{(\w+)\}/g, ':$1'), async (exchange) => {
    const { req } = exchange;
    const params = parse(spec.params, readParams(req.param()), 'path');
    const query = parse(spec.query, readQuery(req.query()), 'query');
    const body = parse(spec.body, spec.body && withoutNulls(await readJson(req.raw, spec.bodyBytes)), 'body');
    const result = await handle({ ...exchange.var.caller, params, query, body, exchange });
    return result instanceof Response ? result : Response.json(result, { status: spec.status });
  });
}

/** A flag that is named with no value is set. */
const FLAGS = new Map(Object.entries({ '': true, true: true, 1: true, false: false, 0: false }));

/** A URL holds only text. This gives each value the type that its schema expects, and leaves the rest for it to refuse. */
function textReader(
  schema: z.ZodObject = z.object({}),
  { knownOnly = false } = {},
): (texts: Record<string, string>) => object {
  const types = new Map(
    Object.entries(z.toJSONSchema(schema).properties ?? {}).map(([name, field]) => [name, fieldsOf(field).type]),
  );
  const typed = (name: string, text: string): unknown => {
    if (types.get(name) === 'boolean') return FLAGS.get(text.toLowerCase()) ?? text;
    return types.get(name) === 'integer' ? Number(text) : text;
  };
  return (texts) =>
    Object.fromEntries(
      Object.entries(texts).flatMap(([name, text]) =>
        knownOnly && !types.has(name) ? [] : [[name, typed(name, text)]],
      ),
    );
}

function parse<T>(schema: z.ZodType<T> | undefined, value: unknown, what: string): T {
  return schema ? accept(schema, value, what) : (undefined as T);
}

function describe(spec: RouteSpec<unknown, unknown, unknown, unknown>): Omit<RouteConfig, 'method' | 'path'> {
  const { name, summary, params, query, body, status = 200, returns } = spec;
  const { responses, ...request } = spec.also ?? {};
  const isRequired = body?.safeParse({}).success === false;
  return {
    operationId: name,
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

import { A2A_VERSION_HEADER, AgentCard, formatSSEEvent, SSE_HEADERS } from '@a2a-js/sdk';
import { LegacyJsonRpcTransportHandler } from '@a2a-js/sdk/compat/v0_3/server';
import {
  A2A_ERROR_CODE,
  A2AError,
  RequestMalformedError,
  toJsonRpcError,
  VersionNotSupportedError,
} from '@a2a-js/sdk/errors';
import { JsonRpcTransportHandler, ServerCallContext } from '@a2a-js/sdk/server';
import { isObject, type JsonObject } from '../../schema/json.js';
import { describeIssues, Refusal } from '../../schema/refusal.js';
import { readJson } from '../body.js';
import { VERSIONS } from './card.js';
import { type A2aCaller, Handler } from './handler.js';
import { paramsSchema } from './params.js';

/** Room for the largest attachment in base64. */
const BODY_BYTES = 32 * 1024 * 1024;
const KEEP_ALIVE_MS = 15_000;

/** Answers one JSON-RPC request, in the version of A2A that its method belongs to. */
export async function serveA2a(request: Request, card: JsonObject, caller: Omit<A2aCaller, 'card'>): Promise<Response> {
  let body: unknown;
  try {
    body = await readJson(request, BODY_BYTES);
  } catch (error) {
    if (!(error instanceof Refusal) || error.code !== 'invalid') throw error;
    return Response.json(failure(null, { code: A2A_ERROR_CODE.PARSE_ERROR, message: error.message }));
  }
  const { id = null, method, params } = isObject(body) ? body : ({} as JsonObject);
  const fail = (error: unknown): object =>
    failure(id, toJsonRpcError(error instanceof A2AError ? error : new A2AError(caller.explain(error))));

  const version = request.headers.get(A2A_VERSION_HEADER);
  if (version && !VERSIONS.includes(version.split('.', 2).join('.'))) {
    return Response.json(fail(new VersionNotSupportedError(`Use A2A ${VERSIONS.join(' or ')}, not ${version}.`)));
  }
  const { error: misfit } = paramsSchema.safeParse(params ?? {});
  if (misfit) return Response.json(fail(new RequestMalformedError(`Invalid params: ${describeIssues(misfit)}`)));
  const Binding = String(method).includes('/') ? LegacyJsonRpcTransportHandler : JsonRpcTransportHandler;
  const handler = new Handler({ ...caller, card: AgentCard.fromJSON(card) });
  const answer = await new Binding(handler).handle(body as JsonObject, new ServerCallContext());
  if (!(Symbol.asyncIterator in answer)) return Response.json(answer);
  // A request that is refused is refused before its first event, and gets a plain answer.
  return eventStream(answer, fail).catch((error) => Response.json(fail(error)));
}

function failure(id: unknown, error: object): object {
  return { jsonrpc: '2.0', id, error };
}

async function eventStream(events: AsyncGenerator<unknown>, fail: (error: unknown) => object): Promise<Response> {
  const first = await events.next();
  let keepAlive: NodeJS.Timeout;
  const body = new ReadableStream<Uint8Array>({
    start(stream) {
      stream.enqueue(Buffer.from(formatSSEEvent(first.value)));
      keepAlive = setInterval(() => stream.enqueue(Buffer.from(':\n\n')), KEEP_ALIVE_MS).unref();
    },
    async pull(stream) {
      const { done, value } = await events.next().catch((error) => ({ done: false, value: fail(error) }));
      if (!done) return stream.enqueue(Buffer.from(formatSSEEvent(value)));
      clearInterval(keepAlive);
      stream.close();
    },
    cancel() {
      clearInterval(keepAlive);
      void events.return(undefined);
    },
  });
  return new Response(body, { headers: SSE_HEADERS });
}

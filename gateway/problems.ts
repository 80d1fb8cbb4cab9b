import { STATUS_CODES } from 'node:http';
import { isGrpcServiceError } from '@temporalio/client';
import type { Logger } from 'pino';
import { z } from 'zod';
import { fieldsOf } from '../schema/json.js';
import { Refusal, type RefusalCode } from '../schema/refusal.js';
import { scrub } from '../schema/secrets.js';
import { NewerState } from '../session/stored-state.js';
import { isTransient } from '../store/database.js';

export const PROBLEM_TYPE = 'application/problem+json';

export const problem = z
  .object({ title: z.string(), status: z.number(), code: z.string(), detail: z.string() })
  .meta({ id: 'Problem' });
export type Problem = z.infer<typeof problem>;

const STATUS: Record<RefusalCode, number> = {
  invalid: 400,
  unknown_agent: 400,
  unknown_attachment: 400,
  unauthorized: 401,
  forbidden: 403,
  not_found: 404,
  wrong_owner: 404,
  conflict: 409,
  erased: 410,
  too_large: 413,
  unsupported_media: 415,
  mailbox_full: 429,
  rate_limited: 429,
};

/** gRPC's deadline exceeded, resource exhausted and unavailable. */
const TEMPORAL_IS_AWAY = new Set([4, 8, 14]);

/** Why a wait ended without an answer: the gateway is stopping, or the caller has hung up. */
export class Stopping extends Error {
  override readonly name = 'Stopping';
  override readonly message = 'The gateway is stopping.';
}

export function problemOf(status: number, code: string, detail: string): Problem {
  return { title: STATUS_CODES[status] ?? 'Error', status, code, detail: scrub(detail) };
}

/** What a caller is told of an error. The text of an unexpected one may hold secrets, so only the log gets that. */
export function diagnose(error: unknown, log: Logger): Problem {
  if (error instanceof Refusal) return problemOf(STATUS[error.code], error.code, error.problem.message);
  if (error instanceof NewerState) return problemOf(503, 'unavailable', error.message);
  const causes = [error, fieldsOf(error).cause];
  if (causes.some((cause) => cause instanceof Stopping)) return unavailable('The gateway is stopping');
  if (causes.some((cause) => isGrpcServiceError(cause) && TEMPORAL_IS_AWAY.has(cause.code))) {
    log.warn({ err: error }, 'Temporal is out of reach.');
    return unavailable('Temporal is out of reach');
  }
  if (isTransient(error)) {
    log.warn({ err: error }, 'Postgres is out of reach.');
    return unavailable('Postgres is out of reach');
  }
  log.error({ err: error }, 'A request failed.');
  return problemOf(500, 'internal', "The request failed. The gateway's log says why.");
}

function unavailable(reason: string): Problem {
  return problemOf(503, 'unavailable', `${reason}. Try again, and give a message the same id as before.`);
}

export function problemResponse(body: Problem, headers: Record<string, string> = {}): Response {
  const { status } = body;
  return new Response(JSON.stringify(body), {
    status,
    headers: {
      'content-type': PROBLEM_TYPE,
      ...(status === 401 && { 'www-authenticate': 'Bearer' }),
      ...((status === 429 || status === 503) && { 'retry-after': '1' }),
      ...headers,
    },
  });
}

/** The answer to a probe, given what is wrong if anything is. */
export function probeResponse(trouble: string | undefined): Response {
  return trouble ? problemResponse(problemOf(503, 'unavailable', trouble)) : Response.json({ status: 'ok' });
}

import { fieldsOf, isObject } from '../schema/json.js';
import { ModelError, type ModelErrorCode } from '../schema/model.js';
import { scrub } from '../schema/secrets.js';

/** What a provider said. An error inside a stream has no status. */
interface Refusal {
  status: number | undefined;
  /** Its type and codes, which providers use interchangeably. */
  labels: string;
  message: string;
}

const MESSAGE_LIMIT = 2000;

/** Begins the message of a call that got no answer of any kind. */
export const UNREACHABLE = 'The model could not be reached';

const NO_CREDIT_LABEL =
  /billing_error|insufficient_quota|credit_balance_exhausted|(spend|usage)_limit_(exceeded|reached)/;
const NO_CREDIT_TEXT =
  /^You have reached your specified|credit balance is too low|insufficient balance|used all available credits/i;
const OVERFLOW_LABEL = /context_length_exceeded|exceed_context_size|request_too_large/;
const OVERFLOW_TEXT =
  /(prompt|input) is too long|exceeds? (the )?(available )?(context|max length)|maximum (context|prompt) length|exceeds the maximum number of tokens/i;

/** Reads SDK errors by their shape, since a supplied client may come from another copy of the SDK. */
export function toModelError(error: unknown, otherwise: 'unavailable' | 'stream_broken'): ModelError {
  if (error instanceof ModelError) return error;
  const { status, error: body, headers, message } = fieldsOf(error);
  if (typeof status !== 'number' && !body) {
    const what = otherwise === 'unavailable' ? UNREACHABLE : 'The stream broke';
    return new ModelError(otherwise, `${what}: ${rootCause(error)}`, { cause: error });
  }
  const refusal = readRefusal(body, status as number | undefined, String(message));
  const retryAfter = readRetryAfter(headers as Headers | undefined);
  return new ModelError(classify(refusal), refusal.message, { cause: error, retryAfter });
}

/** For an error that arrives as an ordinary event, on which the SDK does not throw. */
export function streamedError(body: unknown): ModelError {
  const refusal = readRefusal(body, undefined, 'The provider reported a failure and gave no reason.');
  return new ModelError(classify(refusal), refusal.message);
}

export function refusesMedia({ code, message }: ModelError): boolean {
  // llama.cpp answers an image for a text-only model with a 500.
  if (code === 'unavailable') return /image input is not supported|required for image input/i.test(message);
  return code === 'invalid_request' && /image|\bpdf|vision|multi-?modal|\bfile\b/i.test(message);
}

function classify({ status, labels, message }: Refusal): ModelErrorCode {
  if (status === 402 || NO_CREDIT_LABEL.test(labels) || NO_CREDIT_TEXT.test(message)) return 'out_of_credit';
  if (status === 429 || (!status && /rate_limit|slow_down/.test(labels))) {
    // One request above the whole per-minute allowance can never pass. Every other 429 is a matter of waiting.
    return message.startsWith('Request too large for') ? 'too_large' : 'rate_limited';
  }
  if (status === 413 || OVERFLOW_LABEL.test(labels) || OVERFLOW_TEXT.test(message)) return 'too_large';
  if (status === 401 || status === 403 || /authentication_error|permission_error/.test(labels)) return 'unauthorized';
  // Gemini and xAI answer a bad key with a 400.
  if (status === 400 && /API key not valid|(valid|incorrect) API key/i.test(message)) return 'unauthorized';
  if (!status) return /invalid_|not_found|_policy/.test(labels) ? 'invalid_request' : 'unavailable';
  return status >= 500 || status === 408 || status === 409 ? 'unavailable' : 'invalid_request';
}

function readRefusal(body: unknown, status: number | undefined, fallback: string): Refusal {
  const detail = isObject(body) && body.error ? body.error : body;
  const fields = isObject(detail) ? detail : { message: typeof detail === 'string' ? detail : null };
  const { type, code, details, message } = fields;
  const text = typeof message === 'string' && message ? message : fallback;
  return {
    // Gateways put the upstream status in `code` once the stream has begun.
    status: status ?? (typeof code === 'number' && code >= 400 && code < 600 ? code : undefined),
    labels: [type, code, isObject(details) ? details.error_code : ''].join(' '),
    message: scrub(text).slice(0, MESSAGE_LIMIT).toWellFormed(),
  };
}

function readRetryAfter(headers: Headers | undefined): number | undefined {
  const exact = headers?.get?.('retry-after-ms');
  if (exact && Number(exact) >= 0) return Math.ceil(Number(exact));
  const header = headers?.get?.('retry-after');
  if (!header) return undefined;
  const wait = Number.isNaN(Number(header)) ? Date.parse(header) - Date.now() : Number(header) * 1000;
  return Number.isFinite(wait) ? Math.max(0, Math.ceil(wait)) : undefined;
}

/** "Connection error" and "fetch failed" wrap the message that says what happened. */
function rootCause(error: unknown): string {
  const { cause, message, code } = fieldsOf(error);
  return cause ? rootCause(cause) : String(message || code || error);
}

import type { OperationRequest } from '../features/operation.js';
import { fieldsOf } from '../schema/json.js';
import { Refusal, type RefusalCode } from '../schema/refusal.js';
import { messageOf } from '../schema/text.js';
import { type Backoff, backoff } from '../timing/backoff.js';
import { pause } from '../timing/pause.js';

export interface GatewayAddress {
  url: string;
  token?: string;
}

export interface HttpCall extends Pick<OperationRequest, 'retry' | 'signal'> {
  method?: string;
  query?: Record<string, string | number | boolean | undefined>;
  headers?: Record<string, string>;
  body?: string | Uint8Array;
}

/** A gateway that has answered before is probably restarting. One that never has is probably not there. */
const PATIENCE_MS = { ifRefused: 30_000, briefly: 30_000, always: Number.POSITIVE_INFINITY, unknown: 2000 };
const RETRY: Backoff = { first: 100, longest: 2000, jitter: 0.5 };
const PASSING_STATUS = new Set([408, 502, 503, 504]);

/** The gateway, or a server behind it, is out of reach. The call may or may not have taken effect. */
class Unavailable extends Error {
  override readonly name = 'Unavailable';
}

/** HTTP calls to one gateway: it signs them, tries them again, and turns problems into errors. */
export class HttpClient {
  private readonly base: URL;
  private readonly headers: Record<string, string>;
  private readonly underway = new Set<AbortController>();
  private hasAnswered = false;
  private isClosed = false;

  constructor({ url, token }: GatewayAddress) {
    if (!/^https?:\/\/[^/@]+(\/|$)/i.test(url) || !URL.canParse(url)) {
      throw new TypeError("The gateway's address must be a URL with no password, such as http://localhost:8080.");
    }
    if (token && !/^[!-~]+$/.test(token.trim())) throw new TypeError('The token may hold only printable ASCII.');
    this.base = new URL(url.endsWith('/') ? url : `${url}/`);
    this.headers = token ? { authorization: `Bearer ${token.trim()}` } : {};
  }

  async json<T>(path: string, call: HttpCall = {}): Promise<T> {
    const { signal, release } = this.reserve(call.signal);
    const text = await this.fetch(path, { ...call, signal }, (response) => response.text()).finally(release);
    try {
      return JSON.parse(text);
    } catch {
      throw new Error(`${this.base} did not answer with JSON. Is it a Perdure gateway?`);
    }
  }

  /** `read` is part of the attempt, since a connection can also break while the body arrives. */
  async fetch<T>(path: string, call: HttpCall, read: (response: Response) => Promise<T>): Promise<T> {
    const { retry = 'briefly', signal } = call;
    const start = Date.now();
    for (let failures = 0; ; failures++) {
      const answer = await this.attempt(path, call, read);
      if ('value' in answer) return answer.value;
      signal?.throwIfAborted();
      const { error, retryAfter = 0 } = answer;
      const isThrottled = error instanceof Refusal && error.code === 'rate_limited';
      const mayPass = isThrottled || (error instanceof Unavailable && retry !== 'ifRefused');
      const wait = Math.max(retryAfter, backoff(RETRY, failures));
      const patience = PATIENCE_MS[this.hasAnswered ? retry : 'unknown'];
      if (!mayPass || Date.now() + wait > start + patience) throw error;
      await pause(wait, signal);
    }
  }

  /** A signal that fires with `outer` or when this client closes, until it is released. */
  reserve(outer?: AbortSignal): { signal: AbortSignal; release(): void } {
    const controller = new AbortController();
    const follow = (): void => controller.abort(outer?.reason);
    outer?.addEventListener('abort', follow);
    this.underway.add(controller);
    if (outer?.aborted) follow();
    if (this.isClosed) this.close();
    const release = (): void => {
      outer?.removeEventListener('abort', follow);
      this.underway.delete(controller);
    };
    return { signal: controller.signal, release };
  }

  close(): void {
    this.isClosed = true;
    for (const controller of this.underway) controller.abort(new Error('The client was closed.'));
  }

  private async attempt<T>(
    path: string,
    { method, query = {}, headers, body, signal }: HttpCall,
    read: (response: Response) => Promise<T>,
  ): Promise<{ value: T } | { error: Error; retryAfter?: number }> {
    const url = new URL(path, this.base);
    for (const [name, value] of Object.entries(query)) if (value !== undefined) url.searchParams.set(name, `${value}`);
    const init = { method, headers: { ...this.headers, ...headers }, body: body as RequestInit['body'], signal };
    try {
      const response = await fetch(url, init);
      this.hasAnswered = true;
      if (response.ok) return { value: await read(response) };
      return { error: await errorOf(response), retryAfter: 1000 * Number(response.headers.get('retry-after')) || 0 };
    } catch (error) {
      const reason = messageOf(fieldsOf(error).cause ?? error);
      return { error: new Unavailable(`The gateway at ${this.base} is out of reach: ${reason}`, { cause: error }) };
    }
  }
}

async function errorOf(response: Response): Promise<Error> {
  const { status, url } = response;
  const { code, detail = `${url} answered with status ${status}.` }: { code?: RefusalCode; detail?: string } = fieldsOf(
    await response.json().catch(() => undefined),
  );
  if (PASSING_STATUS.has(status)) return new Unavailable(detail);
  if (status === 429) return new Refusal(code ?? 'rate_limited', detail);
  return code && status < 500 ? new Refusal(code, detail) : new Error(detail);
}

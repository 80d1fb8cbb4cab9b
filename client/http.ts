import type { OperationRequest, Route } from '../features/operation.js';
import { fieldsOf } from '../schema/json.js';
import { Refusal } from '../schema/refusal.js';
import { followEvents } from './event-source.js';
import { type GatewayAddress, type HttpCall, HttpClient } from './http-client.js';
import type { StreamItem, StreamOptions, Transport } from './transport.js';

/** What a gateway tells its caller about both of them. */
export interface Me {
  owner: string;
  agents: { name: string; description?: string }[];
  temporalUi?: string;
  namespace: string;
}

/** Escaped, this much of any script fits in the 16 KB that servers allow a request's head. */
const SEARCH_CHARS = 1500;

/** Goes through a gateway. It needs only `fetch`, so it also runs in a browser. */
export class HttpTransport implements Transport {
  private readonly http: HttpClient;

  constructor(address: GatewayAddress) {
    this.http = new HttpClient(address);
  }

  me(): Promise<Me> {
    return this.http.json('v1/me');
  }

  async request(
    route: Route,
    { params, query, body, file, input, retry, signal }: OperationRequest = {},
  ): Promise<unknown> {
    if (input?.owner !== undefined || input?.metadata !== undefined)
      throw new Refusal('invalid', "The gateway sets a session's owner and metadata from the token. Leave them out.");
    const [method, path = ''] = route.split(' /');
    const { q } = fieldsOf(query);
    const call: HttpCall = {
      method,
      query: { ...query, q: typeof q === 'string' ? q.slice(0, SEARCH_CHARS) : undefined },
      retry,
      signal,
    };
    if (file) Object.assign(call, { headers: { 'content-type': file.mediaType }, body: file.data });
    if (body) Object.assign(call, { headers: { 'content-type': 'application/json' }, body: jsonOf(body) });
    return this.http.json(fill(path, params), call);
  }

  async *stream(session: string, options: StreamOptions): AsyncGenerator<StreamItem> {
    yield* followEvents(this.http, fill('v1/sessions/{id}/events', { id: session }), options);
  }

  async close(): Promise<void> {
    this.http.close();
  }
}

function fill(path: string, params: unknown): string {
  return path.replace(/\{(\w+)\}/g, (_, name) => {
    const value = String(fieldsOf(params)[name]);
    // A URL would resolve these to another route.
    if (/^\.{0,2}$/.test(value))
      throw new Refusal('invalid', `The id "${value}" cannot be part of a URL. Use another.`);
    return encodeURIComponent(value);
  });
}

/** A field of bytes travels as base64. */
function jsonOf(body: object): string {
  const fields = Object.entries(body).map(([name, value]) => [
    name,
    ArrayBuffer.isView(value) ? base64Of(value) : value,
  ]);
  return JSON.stringify(Object.fromEntries(fields));
}

/** A browser has no Buffer. */
function base64Of({ buffer, byteOffset, byteLength }: ArrayBufferView): string {
  const bytes = new Uint8Array(buffer, byteOffset, byteLength);
  let binary = '';
  for (let at = 0; at < bytes.length; at += 8192) binary += String.fromCharCode(...bytes.subarray(at, at + 8192));
  return btoa(binary);
}

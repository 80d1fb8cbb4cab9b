import { fetch, type Response } from 'undici';
import { ToolError } from '../../schema/tool.js';
import { bounded, TimedOut } from '../../timing/deadline.js';
import type { AddressRule } from './address-rule.js';
import { guardedAgent } from './connection.js';

const MAX_REDIRECTS = 5;
const REDIRECTS = new Set([301, 302, 303, 307, 308]);
const ERROR_PAGE_BYTES = 64 * 1024;

export interface Policy {
  rule: AddressRule;
  timeoutMs: number;
  /** Counted after decompression. */
  maxBytes: number;
  /** The headers for one request. It is asked again at each redirect. */
  headers(url: URL): Record<string, string>;
}

export interface Download {
  url: URL;
  status: number;
  contentType: string;
  /** Of an error page, only the start. */
  body: Buffer;
}

export async function download(url: URL, policy: Policy, interrupt: AbortSignal): Promise<Download> {
  const dispatcher = guardedAgent(policy.rule);
  let current = url;
  const follow = async (signal: AbortSignal): Promise<Download> => {
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const headers = policy.headers(current);
      const response = await fetch(current, { dispatcher, signal, headers, redirect: 'manual' });
      if (!REDIRECTS.has(response.status)) return receive(current, response, policy.maxBytes);
      await response.body?.cancel();
      current = redirectTarget(current, response);
    }
    throw new ToolError(`${url} redirects more than ${MAX_REDIRECTS} times. Try another source.`);
  };
  try {
    return await bounded(interrupt, follow, policy.timeoutMs);
  } catch (error) {
    interrupt.throwIfAborted();
    if (!(error instanceof TimedOut)) throw explained(error as Error, current);
    throw new ToolError(`${current.host} took over ${policy.timeoutMs / 1000} s. Try it later.`);
  } finally {
    await dispatcher.destroy();
  }
}

export function webUrl(text: string, base?: URL): URL {
  const url = URL.canParse(text, base) ? new URL(text, base) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw new ToolError(`${JSON.stringify(text)} is not a web address. Give a full http:// or https:// URL.`);
  }
  if (url.username || url.password) throw new ToolError(`A URL on ${url.host} holds a login. Give one without it.`);
  return url;
}

function redirectTarget(from: URL, { status, headers }: Response): URL {
  const location = headers.get('location');
  if (!location) throw new ToolError(`${from} answered ${status} without saying where to go. Try another source.`);
  // Headers are read as Latin-1, but servers send unescaped paths in UTF-8.
  const escaped = location.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  return webUrl(escaped, from);
}

async function receive(url: URL, response: Response, maxBytes: number): Promise<Download> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of response.body ?? []) {
    chunks.push(chunk);
    size += chunk.length;
    if (!response.ok && size > Math.min(ERROR_PAGE_BYTES, maxBytes)) break;
    if (size > maxBytes) throw new ToolError(`${url} is over the limit of ${maxBytes} bytes. Look for a smaller page.`);
  }
  const contentType = response.headers.get('content-type') ?? '';
  return { url, status: response.status, contentType, body: Buffer.concat(chunks) };
}

/** `fetch` says only "fetch failed", and keeps the reason as its cause. */
function explained(error: Error, url: URL): ToolError {
  const reason = (error instanceof ToolError ? error : (error.cause ?? error)) as NodeJS.ErrnoException;
  if (reason instanceof ToolError) return reason;
  const detail = reason.code === 'ENOTFOUND' ? 'there is no such host' : reason.message || reason.code;
  return new ToolError(`Could not fetch from ${url.host}: ${detail}. Check the URL, or try later.`, { cause: error });
}

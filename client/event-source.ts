import { createParser } from 'eventsource-parser';
import { pause } from '../timing/pause.js';
import type { HttpClient } from './http-client.js';
import type { StreamItem, StreamOptions } from './transport.js';

/** Three keep-alives. A connection that died without a word would otherwise look like a quiet one. */
const SILENCE_MS = 45_000;
const RECONNECT_MS = 250;

/** Follows a stream of server-sent events, resuming after the last seq whenever the connection ends. */
export async function* followEvents(
  http: HttpClient,
  path: string,
  options: StreamOptions,
): AsyncGenerator<StreamItem> {
  const { signal, release } = http.reserve(options.signal);
  const headers = { accept: 'text/event-stream' };
  let { after } = options;
  try {
    while (!signal.aborted) {
      const body = await http.fetch(path, { query: { after }, headers, signal, retry: 'always' }, async (response) =>
        response.headers.get('content-type')?.startsWith(headers.accept) ? response.body : null,
      );
      if (!body) throw new Error('The answer is not an event stream. Is this a Perdure gateway?');
      for await (const item of itemsOf(body)) {
        if (signal.aborted) return;
        if ('seq' in item) after = item.seq;
        yield item;
        if (item.type === 'session.erased') return;
      }
      if (signal.aborted) return;
      await pause(RECONNECT_MS * (0.5 + Math.random()), signal);
    }
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    release();
  }
}

/** Ends when the connection does, however it does. An event that was cut short is never parsed. */
async function* itemsOf(body: ReadableStream<Uint8Array>): AsyncGenerator<StreamItem> {
  const reader = body.getReader();
  const hangUp = (): Promise<void> => reader.cancel().catch(() => {});
  const decoder = new TextDecoder();
  const items: StreamItem[] = [];
  const parser = createParser({ onEvent: ({ data }) => items.push(JSON.parse(data)) });
  try {
    for (;;) {
      const watchdog = setTimeout(hangUp, SILENCE_MS);
      const chunk = await reader.read().catch(() => undefined);
      clearTimeout(watchdog);
      if (!chunk?.value) return;
      parser.feed(decoder.decode(chunk.value, { stream: true }));
      yield* items.splice(0);
    }
  } finally {
    await hangUp();
  }
}

import type { Exchange } from './env.js';

export const EVENT_STREAM = 'text/event-stream';

const HEADERS = { 'content-type': EVENT_STREAM, 'cache-control': 'no-cache, no-transform', 'x-accel-buffering': 'no' };
/** A large event goes out in pieces, so that a slow link still shows progress. */
const PIECE_BYTES = 64 * 1024;

/** `data` takes one line, since JSON escapes line breaks. */
export function frame(data: unknown, { id, event }: { id?: number; event?: string } = {}): string {
  return `${id === undefined ? '' : `id: ${id}\n`}${event ? `event: ${event}\n` : ''}data: ${JSON.stringify(data)}\n\n`;
}

/**
 * Sends items as fast as the reader takes them, and drops a reader that takes none. Nothing piles up for it meanwhile,
 * and it loses nothing by coming back. `items` must end when the caller's signal fires.
 */
export function eventStream<T>(exchange: Exchange, items: AsyncIterable<T>, frameOf: (item: T) => string): Response {
  if (exchange.req.method === 'HEAD') return new Response(null, { headers: HEADERS });
  const { caller, streams } = exchange.var;
  const pieces = piecesOf(items, frameOf, caller.explain);
  let timer: NodeJS.Timeout | undefined;
  let isCancelled = false;
  const body = new ReadableStream<Uint8Array>({
    async pull(stream) {
      clearTimeout(timer);
      timer = setInterval(() => stream.enqueue(Buffer.from(': keep-alive\n\n')), streams.keepAliveMs).unref();
      const { done, value } = await pieces.next();
      clearInterval(timer);
      if (isCancelled) return;
      if (done) return stream.close();
      timer = setTimeout(() => drop(exchange), streams.stallMs).unref();
      stream.enqueue(value);
    },
    cancel() {
      isCancelled = true;
      clearTimeout(timer);
      void pieces.return(undefined);
    },
  });
  return new Response(body, { headers: HEADERS });
}

function drop({ env, req, var: { log, caller } }: Exchange): void {
  log.info({ owner: caller.owner, path: req.path }, 'Dropped a reader that was too slow.');
  env.outgoing.destroy();
}

/** A failure ends the stream. The reader learns why from the answer to its next request. */
async function* piecesOf<T>(
  items: AsyncIterable<T>,
  frameOf: (item: T) => string,
  report: (error: unknown) => void,
): AsyncGenerator<Uint8Array> {
  // Some proxies and clients hold the headers back until the body has begun.
  yield Buffer.from(': connected\n\n');
  try {
    for await (const item of items) {
      const bytes = Buffer.from(frameOf(item));
      for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
    }
  } catch (error) {
    report(error);
  }
}

import { type GenerateContext, ModelError, type ModelReply } from '../schema/model.js';
import { toModelError } from './errors.js';
import { readRateLimits } from './rate-limits.js';
import { ReplyDraft } from './reply-draft.js';

export interface OpenStream<Event> {
  data: AsyncIterable<Event>;
  response: { headers: Headers };
}

export interface StreamReader<Event> {
  /** Returns false for an event that only keeps the connection alive. */
  read(event: Event): boolean;
  /** Undefined until the protocol's final event has come. */
  reply(): ModelReply | undefined;
}

/**
 * One streamed call. The SDKs end a stream without an error both when it is aborted and when it is cut short, and
 * their timers are reset by pings, so all three cases are told apart here.
 */
export async function exchange<Event>(
  open: (signal: AbortSignal) => Promise<OpenStream<Event>>,
  createReader: (draft: ReplyDraft) => StreamReader<Event>,
  context: GenerateContext,
  stallTimeout: number,
): Promise<ModelReply> {
  context.signal.throwIfAborted();
  const reader = createReader(new ReplyDraft((delta) => context.onDelta(delta)));
  const connection = new AbortController();
  const hangUp = (): void => connection.abort();
  const stall = setTimeout(hangUp, stallTimeout);
  context.signal.addEventListener('abort', hangUp);

  let stream: OpenStream<Event> | undefined;
  let failure: ModelError | undefined;
  try {
    stream = await open(connection.signal);
    for await (const event of stream.data) {
      if (connection.signal.aborted) break;
      if (reader.read(event)) stall.refresh();
    }
  } catch (error) {
    failure = toModelError(error, stream ? 'stream_broken' : 'unavailable');
  } finally {
    clearTimeout(stall);
    context.signal.removeEventListener('abort', hangUp);
  }

  context.signal.throwIfAborted();
  const reply = reader.reply();
  if (reply && stream) return { ...reply, rateLimits: readRateLimits(stream.response.headers) };
  if (connection.signal.aborted) {
    throw new ModelError('stream_broken', `The model stalled: it sent nothing for ${stallTimeout / 1000} s.`);
  }
  throw failure ?? new ModelError('stream_broken', 'The stream ended before the reply was complete.');
}

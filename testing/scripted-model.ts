import { setImmediate } from 'node:timers/promises';
import type { JsonObject } from '../schema/json.js';
import {
  type Delta,
  type GenerateContext,
  ModelError,
  type ModelReply,
  type ModelRequest,
  NO_USAGE,
  type Provider,
} from '../schema/model.js';
import { randomId, tokensOf } from '../schema/text.js';

export type ScriptedReply =
  string | { text?: string; reasoning?: string; calls?: { name: string; input?: JsonObject }[] };

/** Replies to give in order, or a function that makes each one. Either may fail a call with a {@link ModelError}. */
export type Script =
  (ScriptedReply | ModelError)[] | ((request: ModelRequest) => ScriptedReply | Promise<ScriptedReply>);

export interface ScriptedModelOptions {
  /** Defaults to `scripted/model`. */
  id?: string;
  contextWindow?: number;
}

const MAX_DELTAS = 16;

/**
 * A model for tests, which says what it is told to and keeps every request that it got.
 *
 * @example
 * const model = scriptedModel([{ calls: [{ name: 'stock', input: { sku: 'A1' } }] }, 'Three are left.']);
 */
export function scriptedModel(
  script: Script,
  options: ScriptedModelOptions = {},
): Provider & { requests: ModelRequest[] } {
  const requests: ModelRequest[] = [];
  const next = typeof script === 'function' ? script : inOrder(script);
  const account = randomId();
  return {
    id: options.id ?? 'scripted/model',
    requests,
    account: () => account,
    contextWindow: async () => options.contextWindow,
    async generate(request, context) {
      context.signal.throwIfAborted();
      requests.push(request);
      const reply = toReply(await unlessAborted(async () => next(request), context.signal), request);
      await stream('reasoning', reply.reasoning ?? '', context);
      await stream('text', reply.text, context);
      return reply;
    },
  };
}

function inOrder(replies: (ScriptedReply | ModelError)[]): () => ScriptedReply {
  let calls = 0;
  return () => {
    const reply = replies[calls++];
    if (reply instanceof ModelError) throw reply;
    if (reply !== undefined) return reply;
    throw new ModelError(
      'invalid_request',
      `The script ran out: this is model call ${calls}, and it has replies for ${replies.length}. Add one, or use a function.`,
    );
  };
}

function unlessAborted<T>(work: () => Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    signal.addEventListener('abort', abort);
    work()
      .then(resolve, reject)
      .finally(() => signal.removeEventListener('abort', abort));
  });
}

function toReply(scripted: ScriptedReply, request: ModelRequest): ModelReply {
  if (typeof scripted !== 'string' && (typeof scripted !== 'object' || scripted === null)) {
    throw new ModelError('invalid_request', `The script returned ${scripted}. Return a string or { text, calls }.`);
  }
  const { text = '', reasoning, calls: wanted = [] } = typeof scripted === 'string' ? { text: scripted } : scripted;
  const calls = wanted.map(({ name, input = {} }) => ({ name, arguments: JSON.stringify(input) }));
  const written = [reasoning, text, ...calls.map((call) => call.name + call.arguments)].join('');
  const tokens = { input: tokensOf(JSON.stringify(request)), output: tokensOf(written) };
  const usage = { ...NO_USAGE, ...tokens, reasoning: tokensOf(reasoning ?? '') };
  return { text, reasoning, calls, stop: calls.length > 0 ? 'calls' : 'end', usage };
}

async function stream(kind: Delta['kind'], text: string, context: GenerateContext): Promise<void> {
  const words = text.match(/\s+|\S+\s*/g) ?? [];
  const size = Math.ceil(words.length / MAX_DELTAS);
  for (let start = 0; start < words.length; start += size) {
    context.onDelta({ kind, text: words.slice(start, start + size).join('') });
    await setImmediate();
    context.signal.throwIfAborted();
  }
}

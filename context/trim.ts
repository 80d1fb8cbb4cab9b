import { canonicalJson } from '../schema/json.js';
import type { Attachment, Call, CallResult, Entry } from '../schema/model.js';
import type { Epoch } from '../schema/state.js';
import { BYTES_PER_TOKEN, byteLength, headOf } from '../schema/text.js';
import type { Item } from './history.js';
import { attachmentTokens } from './tokens.js';

/** The built-in tool that pages through whatever was cut. */
export const READ_OUTPUT = 'read_output';

const STALE_BYTES = 600;

export type Trim = Pick<Epoch, 'position' | 'staleBefore' | 'cap' | 'filesFrom'>;

/**
 * Shrinks what came before an epoch, and leaves alone what has come since, so that the request grows only at its end.
 * Old thinking goes too: it is signed for a prefix that no longer exists.
 */
export function trim(items: readonly Item[], epoch: Trim): Item[] {
  const superseded = supersededCalls(items.filter(({ position }) => position < epoch.position));
  return items.map((item) =>
    item.position < epoch.position ? { ...item, entry: trimEntry(item, epoch, superseded) } : item,
  );
}

function trimEntry({ entry, position, message }: Item, epoch: Trim, superseded: Set<string>): Entry {
  const cap = epoch.cap ?? Number.POSITIVE_INFINITY;
  const keepsFiles = position >= (epoch.filesFrom ?? 0);
  switch (entry.role) {
    case 'instruction':
      return { ...entry, text: clip(entry.text, cap) };
    case 'user':
    case 'data':
      return { ...entry, ...content(entry, cap, keepsFiles, message) };
    case 'assistant':
      return { role: 'assistant', text: clip(entry.text, cap), calls: entry.calls.map((call) => trimCall(call, cap)) };
    case 'results': {
      const isStale = position < epoch.staleBefore;
      const limit = isStale ? Math.min(cap, STALE_BYTES) : cap;
      const trimResult = (result: CallResult): CallResult => {
        const { call, isError, text, attachments = [] } = result;
        const stub = `[The same call was made again later. ${READ_OUTPUT} with id "${call}" has this earlier result.]`;
        if (superseded.has(call) && (text.length > stub.length || attachments.length > 0))
          return { call, isError, text: stub };
        const fit = attachments.every((file) => attachmentTokens(file) * BYTES_PER_TOKEN <= limit);
        return { call, isError, ...content(result, limit, keepsFiles && fit, call) };
      };
      return { role: 'results', results: entry.results.map(trimResult) };
    }
  }
}

interface Content {
  text: string;
  attachments?: Attachment[];
}

function content({ text, attachments }: Content, bytes: number, keepsFiles: boolean, id?: string): Content {
  const clipped = clip(text, bytes, id);
  if (keepsFiles || !attachments?.length) return { text: clipped, attachments };
  const names = attachments.map(({ name, mediaType }) => name ?? mediaType).join(', ');
  return { text: `${clipped}\n[Files no longer shown: ${names}]`, attachments: undefined };
}

function clip(text: string, bytes: number, id?: string): string {
  if (byteLength(text) <= bytes) return text;
  const head = headOf(text, bytes);
  const where = id ? `; ${READ_OUTPUT} with id "${id}" has all of it` : '';
  const clipped = `${head}\n[${text.length - head.length} more characters left out${where}.]`;
  return clipped.length < text.length ? clipped : text;
}

function trimCall(call: Call, cap: number): Call {
  const input = JSON.stringify(call.input);
  return byteLength(input) <= cap ? call : { ...call, input: { shortened: clip(input, cap) } };
}

/** All but the newest of each set of identical calls. A later call that failed supersedes nothing. */
function supersededCalls(items: readonly Item[]): Set<string> {
  const failed = new Set(
    items.flatMap(({ entry }) =>
      entry.role === 'results' ? entry.results.filter(({ isError }) => isError).map(({ call }) => call) : [],
    ),
  );
  const later = new Set<string>();
  const superseded = new Set<string>();
  for (const { id, name, input } of items
    .flatMap(({ entry }) => (entry.role === 'assistant' ? entry.calls : []))
    .reverse()) {
    const signature = `${name} ${canonicalJson(input)}`;
    if (later.has(signature)) superseded.add(id);
    else if (!failed.has(id)) later.add(signature);
  }
  return superseded;
}

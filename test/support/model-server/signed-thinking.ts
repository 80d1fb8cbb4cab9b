import { createHash } from 'node:crypto';
import { canonicalJson } from '../../../schema/json.js';
import type { Violations } from './shared-rules.js';
import type { Wire } from './types.js';
import { blocksOf, digest, freshId, list } from './wire.js';

export interface Turn {
  role: string;
  content: Wire[];
}

export const isThinking = (block: Wire): boolean => block?.type === 'thinking' || block?.type === 'redacted_thinking';

/** Neighbouring messages of one role count as one. */
export function turnsOf(body: Wire): Turn[] {
  const turns: Turn[] = [];
  for (const { role, content } of list(body.messages)) {
    const last = turns.at(-1);
    if (last && last.role === role) last.content.push(...blocksOf(content));
    else turns.push({ role, content: [...blocksOf(content)] });
  }
  return turns;
}

/**
 * A signature names its reply, the reply that thought before it, its text and model, and everything that came before.
 * So checking one needs no state, and works in any process.
 */
export function sign(thinking: string, body: Wire): string {
  const turns = turnsOf(body);
  const previous = turns.flatMap((turn) => turn.content).findLast(isThinking);
  const prefix = prefixDigests(body, turns).at(-1);
  return [freshId(), previous ? parse(previous).reply : 'none', digest(body.model + thinking), prefix].join('.');
}

export function* badThinking(body: Wire, turns: Turn[]): Violations {
  if (!turns.some((turn) => turn.content.some(isThinking))) return;
  const prefixes = prefixDigests(body, turns);
  let previous: string | undefined;
  for (const [index, { content }] of turns.entries()) {
    const blocks = content.filter(isThinking);
    if (isThinking(content.at(-1))) yield 'The final block in an assistant message cannot be `thinking`';
    if (new Set(blocks.map((block) => parse(block).reply)).size > 1)
      yield 'one message holds the thinking of two replies';
    for (const block of blocks) {
      const signed = parse(block);
      if (signed.text !== digest(body.model + (block.thinking ?? ''))) yield 'Invalid `signature` in `thinking` block';
      else if (signed.prefix !== prefixes[index]) yield 'The `thinking` block is bound to a different conversation';
      else if (previous && previous !== signed.reply && previous !== signed.previous) {
        yield '`thinking` blocks were left out of the middle of the conversation, or put back';
      }
      previous = signed.reply;
    }
  }
}

function parse(block: Wire): Record<'reply' | 'previous' | 'text' | 'prefix', string | undefined> {
  const [reply, previous, text, prefix] = String(block.signature ?? block.data).split('.');
  return { reply, previous, text, prefix };
}

/** The digest before each turn and after the last. Key order, cache marks and other thinking do not count. */
function prefixDigests(body: Wire, turns: Turn[]): string[] {
  const plain = (blocks: Wire[]): string =>
    canonicalJson(blocks.filter((block) => !isThinking(block)).map(({ cache_control, ...block }) => block));
  const hash = createHash('sha256').update(plain(blocksOf(body.system)) + plain(list(body.tools)));
  const current = (): string => hash.copy().digest('hex').slice(0, 16);
  const digests = [current()];
  for (const { role, content } of turns) {
    hash.update(role + plain(content));
    digests.push(current());
  }
  return digests;
}

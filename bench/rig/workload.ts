import { randomInt } from 'node:crypto';
import { range } from './sampling.js';

const QUESTION_CHARS = 200;
export const ANSWER_CHARS = 400;
export const INSTRUCTIONS = 'You answer questions about the orders of a small shop.';
export const MODEL = 'bench';
export const TOOLS = ['stock', 'price', 'delivery'] as const;

/**
 * Small enough that 100 turns span several epochs, and that the layers of summaries are full by turn 200. It compacts
 * at about `most` messages and keeps about `kept`, which is how a trimmed peer is trimmed.
 */
export const WINDOW = { tokens: 16_000, most: 120, kept: 56 };

/** A three-tool turn is a model call, one round of three calls, and a second model call. */
export type Kind = 'plain' | 'tools';
export const KINDS: Record<Kind, string> = { plain: 'Plain turn', tools: 'Three-tool turn' };

const LETTERS = 'eeeeettttaaaooooiiinnnsssrrhhlldcumfpgwybv';
const WORDS = range(2000).map(() =>
  range(randomInt(2, 9))
    .map(() => LETTERS[randomInt(LETTERS.length)])
    .join(''),
);

/** Text that never repeats, since Postgres would compress repeated text to nothing. */
export function prose(chars: number): string {
  const words = range(Math.ceil(chars / 3)).map(() => WORDS[Math.floor(Math.random() ** 2 * WORDS.length)]);
  return `${words.join(' ').slice(0, chars - 1)}.`;
}

export function question(kind: Kind): string {
  return `${kind}: ${prose(QUESTION_CHARS - kind.length - 2)}`;
}

export function wantsTools(text: string): boolean {
  return text.startsWith('tools: ');
}

export function toolOutput(): string {
  return prose(100);
}

import type { SessionEvent } from '../../schema/events.js';
import type { MessageHit, SearchOptions } from '../../schema/knowledge.js';
import type { Card, CardQuery, Defragmentation, DefragmentationProgress } from '../../schema/memory.js';
import { backoff, POLLING } from '../../timing/backoff.js';
import { pause } from '../../timing/pause.js';
import type { OperationCall } from '../operation.js';
import type { MEMORY_OPERATIONS } from './operations.js';

export interface DefragmentOptions {
  /** Is given each progress event once, in order. */
  onProgress?(progress: DefragmentationProgress): void;
  /** Ends the wait, not the run. */
  signal?: AbortSignal;
}

/** What agents remember of the client's owner. */
export class Cards {
  constructor(private readonly call: OperationCall<typeof MEMORY_OPERATIONS>) {}

  /** Oldest first; 100 unless `limit` says otherwise. */
  async list(query: CardQuery = {}): Promise<Card[]> {
    return (await this.call('GET /v1/memory/cards', { query })).cards;
  }

  /** With `version`, it is refused if the card has changed since. */
  correct(id: string, text: string, { version }: { version?: number } = {}): Promise<Card> {
    return this.call('PATCH /v1/memory/cards/{id}', { params: { id }, body: { text, version }, retry: 'ifRefused' });
  }

  /** False if there was no such card. */
  async forget(id: string): Promise<boolean> {
    return (await this.call('DELETE /v1/memory/cards/{id}', { params: { id } })).forgotten;
  }

  /** Tidies the cards now, and waits until that is `done` or has `failed`. */
  async defragment({ onProgress, signal }: DefragmentOptions = {}): Promise<Defragmentation> {
    const { id } = await this.call('POST /v1/memory/defragmentations');
    for (let polls = 0, told = 0; ; polls++) {
      signal?.throwIfAborted();
      const run = await this.call('GET /v1/memory/defragmentations/{id}', { params: { id } });
      for (const progress of run.events.slice(told)) onProgress?.(progress);
      told = run.events.length;
      if (run.status === 'done' || run.status === 'failed') return run;
      await pause(backoff(POLLING, polls), signal);
    }
  }

  /** The latest runs, on demand or by the timer, newest first. */
  async defragmentations(): Promise<Defragmentation[]> {
    return (await this.call('GET /v1/memory/defragmentations')).defragmentations;
  }
}

export interface MemoryMembers {
  readonly cards: Cards;
  /** What was said in the owner's sessions, best first. A direct client with no `owner` searches the default owner's. */
  search(query: string, options?: SearchOptions): Promise<MessageHit[]>;
}

export function memoryMembers(call: OperationCall<typeof MEMORY_OPERATIONS>): MemoryMembers {
  return {
    cards: new Cards(call),
    search: async (q, options) => (await call('GET /v1/memory/search', { query: { ...options, q } })).hits,
  };
}

export function memoryNotice({ type, data }: SessionEvent): { text: string; isError?: true } | undefined {
  if (type === 'memory.failed') return { text: `Writing memory cards failed: ${data.error.message}`, isError: true };
  return type === 'memory.distilled' && data.cards > 0 ? { text: `Memory cards written: ${data.cards}` } : undefined;
}

import type { Card, CardQuery, Defragmentation, DefragmentationProgress } from '../schema/memory.js';
import { pause } from './http-client.js';
import type { Memory } from './transport.js';

const POLL_MS = { first: 20, longest: 1000 };

export interface DefragmentOptions {
  /** Is given each progress event once, in order. */
  onProgress?(progress: DefragmentationProgress): void;
  /** Ends the wait, not the run. */
  signal?: AbortSignal;
}

/** What agents remember of the client's owner. */
export class Cards {
  constructor(private readonly memory: Memory) {}

  /** Oldest first; 100 unless `limit` says otherwise. */
  list(query: CardQuery = {}): Promise<Card[]> {
    return this.memory.cards(query);
  }

  /** With `version`, it is refused if the card has changed since. */
  correct(id: string, text: string, { version }: { version?: number } = {}): Promise<Card> {
    return this.memory.correctCard(id, { text, version });
  }

  /** False if there was no such card. */
  forget(id: string): Promise<boolean> {
    return this.memory.forgetCard(id);
  }

  /** Tidies the cards now, and waits until that is `done` or has `failed`. */
  async defragment({ onProgress, signal }: DefragmentOptions = {}): Promise<Defragmentation> {
    const { id } = await this.memory.defragment();
    for (let ms = POLL_MS.first, told = 0; ; ms = Math.min(ms * 1.5, POLL_MS.longest)) {
      signal?.throwIfAborted();
      const run = await this.memory.defragmentation(id);
      for (const progress of run.events.slice(told)) onProgress?.(progress);
      told = run.events.length;
      if (run.status === 'done' || run.status === 'failed') return run;
      await pause(ms, signal);
    }
  }

  /** The latest runs, on demand or by the timer, newest first. */
  defragmentations(): Promise<Defragmentation[]> {
    return this.memory.defragmentations();
  }
}

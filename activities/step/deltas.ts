import type { Transient } from '../../schema/events.js';
import type { Delta } from '../../schema/model.js';
import { NOTICE_TEXT } from '../../store/notices.js';
import type { Attempt } from '../attempt.js';

const COALESCE_MS = 50;

/** Passes a model's tokens on to live readers. The first go at once, and the rest are gathered between sends. */
export class DeltaStream {
  private buffered: Delta[] = [];
  private sending?: Promise<void>;
  private timer?: NodeJS.Timeout;
  private isOpen = true;
  private isPaced = false;
  private readonly mark: { attempt: number; after: number };

  constructor(private readonly attempt: Attempt) {
    this.mark = { attempt: attempt.number, after: attempt.state.seq };
    if (attempt.number > 1 || attempt.state.turn?.failures) this.send([{ type: 'reset', data: this.mark }]);
  }

  push({ kind, text }: Delta): void {
    if (!this.isOpen || !text) return;
    const last = this.buffered.at(-1);
    if (last?.kind === kind) last.text += text;
    else this.buffered.push({ kind, text });
    if (!this.isPaced) this.pace();
  }

  /** Stops, and returns what was not sent, for the transaction that stores the reply to send ahead of it. */
  async close(): Promise<Transient[]> {
    this.isOpen = false;
    clearTimeout(this.timer);
    await this.sending;
    return this.take();
  }

  private pace(): void {
    this.isPaced = this.buffered.length > 0;
    if (!this.isPaced) return;
    void this.send(this.take()).then(() => {
      if (this.isOpen) this.timer = setTimeout(() => this.pace(), COALESCE_MS);
    });
  }

  private send(transients: Transient[]): Promise<void> {
    this.sending = this.attempt.runtime.broadcaster.send(this.attempt.session, transients);
    return this.sending;
  }

  private take(): Transient[] {
    return this.buffered
      .splice(0)
      .flatMap(({ kind, text }) =>
        piecesOf(text).map((piece) => ({ type: 'delta', data: { kind, text: piece, ...this.mark } })),
      );
  }
}

const PIECE = new RegExp(`[^]{1,${NOTICE_TEXT}}`, 'gu');

function piecesOf(text: string): string[] {
  return text.match(PIECE) ?? [];
}

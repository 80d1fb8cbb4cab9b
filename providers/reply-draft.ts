import type { JsonObject } from '../schema/json.js';
import { type Delta, type ModelReply, NO_USAGE, type StopReason, type Usage } from '../schema/model.js';

export type DraftCall = ModelReply['calls'][number];

/** A reply while it streams in. */
export class ReplyDraft {
  readonly calls: DraftCall[] = [];
  usage: Usage = NO_USAGE;
  text = '';
  reasoning = '';
  private newThought = false;

  constructor(private readonly onDelta: (delta: Delta) => void) {}

  say(text: string | null | undefined): void {
    if (!text) return;
    this.text += text;
    this.onDelta({ kind: 'text', text });
  }

  think(thought: string | null | undefined): void {
    if (!thought) return;
    const text = this.newThought && this.reasoning ? `\n\n${thought}` : thought;
    this.newThought = false;
    this.reasoning += text;
    this.onDelta({ kind: 'reasoning', text });
  }

  /** Whatever is thought next begins a paragraph. */
  endThought(): void {
    this.newThought = true;
  }

  openCall(name: string): DraftCall {
    const call = { name, arguments: '' };
    this.calls.push(call);
    return call;
  }

  /** Some servers report a plain stop after calls, so the calls themselves decide between `end` and `calls`. */
  finish(stop: Exclude<StopReason, 'calls'>, native: JsonObject | undefined): ModelReply {
    // A call without parameters streams no arguments. Nor does one that was cut off, which must not look complete.
    const calls = this.calls.map((call) => (stop === 'end' && !call.arguments ? { ...call, arguments: '{}' } : call));
    return {
      text: this.text,
      reasoning: this.reasoning || undefined,
      calls,
      stop: stop === 'end' && calls.length > 0 ? 'calls' : stop,
      usage: this.usage,
      native,
    };
  }
}

import type Anthropic from '@anthropic-ai/sdk';
import { cleanText } from '../../schema/json.js';
import type { ModelReply, Usage } from '../../schema/model.js';
import type { StreamReader } from '../exchange.js';
import { type Slot, toNative } from '../layout.js';
import type { DraftCall, ReplyDraft } from '../reply-draft.js';

type Block =
  | { type: 'text'; length: number }
  | { type: 'call'; call: DraftCall }
  | { type: 'thinking'; thinking: string; signature: string }
  | { type: 'redacted'; data: string };

/** Reads raw events, because the SDK's own accumulator repairs cut-off arguments into valid ones. */
export class MessagesReader implements StreamReader<Anthropic.RawMessageStreamEvent> {
  private readonly blocks = new Map<number, Block>();
  private uncached = 0;
  private stopReason: Anthropic.StopReason | null = null;
  private complete = false;

  constructor(private readonly draft: ReplyDraft) {}

  read(event: Anthropic.RawMessageStreamEvent): boolean {
    switch (event.type) {
      case 'message_start':
        this.count(event.message.usage);
        return true;
      case 'content_block_start':
        this.open(event.index, event.content_block);
        return true;
      case 'content_block_delta':
        this.extend(this.blocks.get(event.index), event.delta);
        return true;
      case 'content_block_stop':
        this.draft.endThought();
        return true;
      case 'message_delta':
        this.stopReason = event.delta.stop_reason ?? this.stopReason;
        this.count(event.usage);
        return true;
      case 'message_stop':
        this.complete = true;
        return true;
      default:
        return false;
    }
  }

  reply(): ModelReply | undefined {
    if (!this.complete) return undefined;
    const blocks = [...this.blocks.values()];
    const native = blocks.every(isReplayable) ? toNative(blocks.map(toSlot)) : undefined;
    if (this.stopReason === 'refusal') return this.draft.finish('refusal', native);
    const cutOff = this.stopReason === 'max_tokens' || this.stopReason === 'model_context_window_exceeded';
    return this.draft.finish(cutOff ? 'length' : 'end', native);
  }

  private open(index: number, block: Anthropic.ContentBlock): void {
    if (block.type === 'text') {
      this.blocks.set(index, { type: 'text', length: block.text?.length ?? 0 });
      this.draft.say(block.text);
    } else if (block.type === 'thinking') {
      this.blocks.set(index, { type: 'thinking', thinking: block.thinking ?? '', signature: block.signature ?? '' });
      this.draft.think(block.thinking);
    } else if (block.type === 'redacted_thinking') {
      this.blocks.set(index, { type: 'redacted', data: block.data });
    } else if (block.type === 'tool_use') {
      const call = this.draft.openCall(block.name);
      // Some gateways send the input whole, with no deltas after it.
      if (Object.keys(block.input ?? {}).length > 0) call.arguments = JSON.stringify(block.input);
      this.blocks.set(index, { type: 'call', call });
    }
  }

  private extend(block: Block | undefined, delta: Anthropic.RawContentBlockDelta): void {
    if (block?.type === 'text' && delta.type === 'text_delta') {
      block.length += delta.text.length;
      this.draft.say(delta.text);
    } else if (block?.type === 'thinking' && delta.type === 'thinking_delta') {
      block.thinking += delta.thinking;
      this.draft.think(delta.thinking);
    } else if (block?.type === 'thinking' && delta.type === 'signature_delta') {
      block.signature += delta.signature;
    } else if (block?.type === 'call' && delta.type === 'input_json_delta') {
      block.call.arguments += delta.partial_json;
    }
  }

  /** Counts are running totals, any of which may be missing, and `input_tokens` leaves out the cached ones. */
  private count(usage: Partial<Anthropic.MessageDeltaUsage> | undefined): void {
    const before: Usage = this.draft.usage;
    const cacheRead = usage?.cache_read_input_tokens ?? before.cacheRead;
    const cacheWrite = usage?.cache_creation_input_tokens ?? before.cacheWrite;
    this.uncached = usage?.input_tokens ?? this.uncached;
    this.draft.usage = {
      input: this.uncached + cacheRead + cacheWrite,
      output: usage?.output_tokens ?? before.output,
      cacheRead,
      cacheWrite,
      reasoning: usage?.output_tokens_details?.thinking_tokens ?? before.reasoning,
    };
  }
}

/** Thinking with no signature, or with text that the log would have to clean, could only come back invalid. */
function isReplayable(block: Block): boolean {
  return block.type !== 'thinking' || (block.signature !== '' && cleanText(block.thinking) === block.thinking);
}

function toSlot(block: Block): Slot {
  switch (block.type) {
    case 'text':
      return { kind: 'text', length: block.length };
    case 'call':
      return { kind: 'call' };
    case 'redacted':
      return { kind: 'thought', fields: { data: block.data } };
    case 'thinking':
      return { kind: 'thought', fields: { thinking: block.thinking, signature: block.signature } };
  }
}

import type { OpenAI } from 'openai';
import type { JsonObject } from '../../schema/json.js';
import type { ModelReply, Usage } from '../../schema/model.js';
import { streamedError } from '../errors.js';
import type { StreamReader } from '../exchange.js';
import { type Slot, toNative } from '../layout.js';
import type { ReplyDraft } from '../reply-draft.js';

type Item = OpenAI.Responses.ResponseOutputItem;

export class ResponsesReader implements StreamReader<OpenAI.Responses.ResponseStreamEvent> {
  private readonly items = new Map<number, Item>();
  private readonly textLengths = new Map<number, number>();
  private stop: 'end' | 'length' | 'refusal' | undefined;
  private refused = false;

  constructor(private readonly draft: ReplyDraft) {}

  read(event: OpenAI.Responses.ResponseStreamEvent): boolean {
    switch (event.type) {
      // The finished item replaces the opened one. Only it has the whole of the encrypted reasoning.
      case 'response.output_item.added':
      case 'response.output_item.done':
        this.items.set(event.output_index, event.item);
        break;
      case 'response.refusal.delta':
      case 'response.output_text.delta':
        this.refused ||= event.type === 'response.refusal.delta';
        this.say(event.output_index, event.delta);
        break;
      case 'response.function_call_arguments.delta': {
        const item = this.items.get(event.output_index);
        if (item?.type === 'function_call') item.arguments = (item.arguments ?? '') + event.delta;
        break;
      }
      case 'response.reasoning_summary_text.delta':
      case 'response.reasoning_text.delta':
        this.draft.think(event.delta);
        break;
      case 'response.reasoning_summary_text.done':
      case 'response.reasoning_text.done':
        this.draft.endThought();
        break;
      case 'response.completed':
      case 'response.incomplete':
        this.close(event.response);
        break;
      case 'response.failed':
        throw streamedError(event.response.error);
      case 'error':
        throw streamedError(event);
    }
    return String(event.type).startsWith('response.');
  }

  reply(): ModelReply | undefined {
    return this.stop && this.draft.finish(this.stop, toNative(this.layout()));
  }

  private say(index: number, text: string): void {
    this.textLengths.set(index, (this.textLengths.get(index) ?? 0) + text.length);
    this.draft.say(text);
  }

  private close({ status, incomplete_details, usage, output }: OpenAI.Responses.Response): void {
    // Some gateways stream no items, or no text, and give them only whole.
    if (this.items.size === 0) for (const [index, item] of (output ?? []).entries()) this.items.set(index, item);
    const streamedText = this.draft.text !== '';
    for (const [index, item] of this.items) {
      if (item.type === 'function_call') this.draft.openCall(item.name).arguments = item.arguments ?? '';
      if (item.type !== 'message' || streamedText) continue;
      for (const part of item.content ?? []) this.say(index, part.type === 'refusal' ? part.refusal : part.text);
    }
    if (usage) this.draft.usage = readUsage(usage);
    if (this.refused || incomplete_details?.reason === 'content_filter') this.stop = 'refusal';
    else this.stop = status === 'incomplete' ? 'length' : 'end';
  }

  /** Item ids are kept only together with the reasoning that they are tied to. */
  private layout(): Slot[] {
    const reasoning = [...this.items.values()].filter((item) => item.type === 'reasoning');
    const replayable = reasoning.length > 0 && reasoning.every((item) => item.encrypted_content);
    return [...this.items].flatMap(([index, item]): Slot[] => {
      const fields: JsonObject = replayable && item.id ? { id: item.id } : {};
      if (item.type === 'message' && item.phase) fields.phase = item.phase;
      const kept = Object.keys(fields).length > 0 && { fields };
      if (item.type === 'message') return [{ kind: 'text', length: this.textLengths.get(index) ?? 0, ...kept }];
      if (item.type === 'function_call') return [{ kind: 'call', ...kept }];
      if (item.type !== 'reasoning' || !replayable) return [];
      return [{ kind: 'thought', fields: { id: item.id, encrypted: item.encrypted_content ?? '' } }];
    });
  }
}

function readUsage(usage: OpenAI.Responses.ResponseUsage): Usage {
  const cache: { cached_tokens?: number; cache_write_tokens?: number } | undefined = usage.input_tokens_details;
  return {
    input: usage.input_tokens ?? 0,
    output: usage.output_tokens ?? 0,
    cacheRead: cache?.cached_tokens ?? 0,
    cacheWrite: cache?.cache_write_tokens ?? 0,
    reasoning: usage.output_tokens_details?.reasoning_tokens ?? 0,
  };
}

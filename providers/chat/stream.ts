import type { OpenAI } from 'openai';
import type { JsonObject } from '../../schema/json.js';
import type { ModelReply, Usage } from '../../schema/model.js';
import { streamedError } from '../errors.js';
import type { StreamReader } from '../exchange.js';
import type { DraftCall, ReplyDraft } from '../reply-draft.js';
import type { Dialect } from './dialects.js';

/** Fields that the server wants back: on the assistant message, and on each of its calls by position. */
export type ChatNative = { message?: JsonObject; calls?: JsonObject[] };

type CallDelta = Partial<OpenAI.ChatCompletionChunk.Choice.Delta.ToolCall> & { extra_content?: JsonObject };
type ChatDelta = Omit<OpenAI.ChatCompletionChunk.Choice.Delta, 'tool_calls'> & {
  tool_calls?: CallDelta[];
  reasoning?: string;
  reasoning_content?: string;
  reasoning_details?: JsonObject[];
};
type OpenCall = { id: string | undefined; index: number | undefined; call: DraftCall; fields: JsonObject };

export class ChatReader implements StreamReader<OpenAI.ChatCompletionChunk> {
  private readonly calls: OpenCall[] = [];
  private readonly details: JsonObject[] = [];
  private reasoningField = 'reasoning_content';
  private finishReason: string | undefined;
  private refused = false;

  constructor(
    private readonly draft: ReplyDraft,
    private readonly dialect: Dialect,
  ) {}

  read(chunk: OpenAI.ChatCompletionChunk): boolean {
    if (chunk.usage) this.draft.usage = readUsage(chunk.usage);
    const choice = chunk.choices?.[0];
    const delta: ChatDelta = choice?.delta ?? {};
    if (delta.reasoning && !delta.reasoning_content) this.reasoningField = 'reasoning';
    this.draft.think(delta.reasoning_content || delta.reasoning);
    this.draft.say(delta.content || delta.refusal);
    this.refused ||= Boolean(delta.refusal);
    for (const detail of delta.reasoning_details ?? []) this.extendDetails(detail);
    for (const call of delta.tool_calls ?? []) this.extendCall(call);
    if (choice?.finish_reason) this.close(choice.finish_reason);
    const { content, refusal, reasoning, reasoning_content, reasoning_details, tool_calls } = delta;
    return [content, refusal, reasoning, reasoning_content, reasoning_details, tool_calls].some((part) => part?.length);
  }

  reply(): ModelReply | undefined {
    if (!this.finishReason) return undefined;
    if (this.refused || /content_filter|sensitive/.test(this.finishReason)) {
      return this.draft.finish('refusal', this.native());
    }
    return this.draft.finish(/length|context_window/.test(this.finishReason) ? 'length' : 'end', this.native());
  }

  /** OpenRouter, Z.ai and DeepSeek report a failure as the reason to finish. */
  private close(reason: string): void {
    if (/error|insufficient_system_resource/.test(reason)) throw streamedError(`The server gave up: ${reason}.`);
    this.finishReason = reason;
  }

  private extendCall(delta: CallDelta): void {
    const open = this.findCall(delta) ?? this.openCall(delta);
    const { name, arguments: text } = delta.function ?? {};
    open.id ||= delta.id;
    open.call.name ||= name ?? '';
    if (text) open.call.arguments += typeof text === 'string' ? text : JSON.stringify(text);
    if (delta.extra_content) open.fields.extra_content = delta.extra_content;
  }

  /** Servers give parallel calls one index, one id, or neither. A delta belongs to a call that nothing tells it from. */
  private findCall({ id, index, function: fn }: CallDelta): OpenCall | undefined {
    const indexed = typeof index === 'number';
    const open = this.calls.findLast(
      (call) => (!id || !call.id || call.id === id) && (!indexed || call.index === undefined || call.index === index),
    );
    if (!open) return id || fn?.name ? undefined : this.calls.at(-1);
    const startsAnother = fn?.name && open.call.name && !id && (!indexed || fn.name !== open.call.name);
    return startsAnother ? undefined : open;
  }

  private openCall({ id, index }: CallDelta): OpenCall {
    const open = { id, index: index ?? undefined, call: this.draft.openCall(''), fields: {} };
    this.calls.push(open);
    return open;
  }

  /** OpenRouter streams each signed block in fragments, and wants it back whole. */
  private extendDetails(fragment: JsonObject): void {
    const last = this.details.at(-1);
    const field = fragment.type === 'reasoning.summary' ? 'summary' : 'text';
    if (!last || fragment.data || last.type !== fragment.type || last.index !== fragment.index) {
      this.details.push({ ...fragment });
      return;
    }
    last[field] = `${last[field] ?? ''}${fragment[field] ?? ''}`;
    if (fragment.signature) last.signature = fragment.signature;
  }

  /** Most servers read reasoning back only while its calls are being answered, so a final answer's is not kept. */
  private native(): JsonObject | undefined {
    const native: ChatNative = {};
    if (this.calls.length > 0 || this.dialect.needsReasoning) {
      if (this.details.length > 0) native.message = { reasoning_details: this.details };
      else if (this.draft.reasoning) native.message = { [this.reasoningField]: this.draft.reasoning };
    }
    if (this.calls.some(({ fields }) => fields.extra_content)) native.calls = this.calls.map(({ fields }) => fields);
    return native.message || native.calls ? native : undefined;
  }
}

function readUsage(usage: OpenAI.CompletionUsage & { prompt_cache_hit_tokens?: number }): Usage {
  const cache: { cached_tokens?: number; cache_write_tokens?: number } | undefined = usage.prompt_tokens_details;
  const input = usage.prompt_tokens ?? 0;
  return {
    input,
    // xAI and Gemini count reasoning in the total but not in `completion_tokens`.
    output: Math.max(usage.completion_tokens ?? 0, (usage.total_tokens ?? 0) - input),
    cacheRead: cache?.cached_tokens ?? usage.prompt_cache_hit_tokens ?? 0,
    cacheWrite: cache?.cache_write_tokens ?? 0,
    reasoning: usage.completion_tokens_details?.reasoning_tokens ?? 0,
  };
}

import type { StreamItem } from '../../client/transport.js';
import type { EventData } from '../../schema/events.js';
import type { Delta } from '../../schema/model.js';
import type { ChatMessage } from './input.js';

export type UiEvent = { type: string } & Record<string, unknown>;

/**
 * The messages that a front end holds, and the AG-UI events that bring them up to the log. A reply's id follows from its
 * place in the turn, so a turn can be read again from its start and only what is missing gets sent.
 */
export class Thread {
  private replies = 0;
  /** What has been streamed of the reply under way. */
  private draft = { text: '', reasoning: '' };
  private open?: Delta['kind'];

  constructor(
    private messages: ChatMessage[],
    private readonly turn: string,
  ) {}

  *take({ type, data }: StreamItem): Generator<UiEvent> {
    if (type === 'delta') yield* this.write(data.kind, data.text);
    else if (type === 'reset' || type === 'model.failed') yield* this.discard();
    else if (type === 'model.replied') yield* this.complete(data);
    else if (type === 'tool.finished') yield* this.result(data);
  }

  /** No message may be open when another begins, or when the run ends. */
  *close(): Generator<UiEvent> {
    const kind = this.open;
    this.open = undefined;
    if (kind === 'text') yield { type: 'TEXT_MESSAGE_END', messageId: this.idOf(kind) };
    if (kind !== 'reasoning') return;
    yield { type: 'REASONING_MESSAGE_END', messageId: this.idOf(kind) };
    yield { type: 'REASONING_END', messageId: this.idOf(kind) };
  }

  private idOf(kind: Delta['kind']): string {
    return `${this.turn}:${this.replies}:${kind}`;
  }

  private find(id: string): ChatMessage | undefined {
    return this.messages.find((message) => message.id === id);
  }

  private *write(kind: Delta['kind'], delta: string): Generator<UiEvent> {
    if (!delta) return;
    const messageId = this.idOf(kind);
    if (this.open !== kind) {
      // A run that was cut off has left the front end with the start of this reply.
      yield* this.find(messageId) ? this.discard() : this.close();
      if (kind === 'text') yield { type: 'TEXT_MESSAGE_START', messageId, role: 'assistant' };
      else {
        yield { type: 'REASONING_START', messageId };
        yield { type: 'REASONING_MESSAGE_START', messageId, role: 'reasoning' };
      }
    }
    this.open = kind;
    this.draft[kind] += delta;
    yield { type: kind === 'text' ? 'TEXT_MESSAGE_CONTENT' : 'REASONING_MESSAGE_CONTENT', messageId, delta };
  }

  /** AG-UI cannot take text back, except by replacing all the messages. */
  private *discard(): Generator<UiEvent> {
    yield* this.close();
    const kept = this.messages.filter(({ id }) => id !== this.idOf('text') && id !== this.idOf('reasoning'));
    const isShown = this.draft.text || this.draft.reasoning || kept.length < this.messages.length;
    this.messages = kept;
    this.draft = { text: '', reasoning: '' };
    if (isShown) yield { type: 'MESSAGES_SNAPSHOT', messages: [...kept] };
  }

  private *complete(reply: EventData<'model.replied'>): Generator<UiEvent> {
    const known = this.find(this.idOf('text'));
    const isKnown =
      known && (known.content ?? '') === reply.text && (known.toolCalls?.length ?? 0) === reply.calls.length;
    if (!isKnown) yield* this.show(reply, known !== undefined);
    this.draft = { text: '', reasoning: '' };
    this.replies++;
  }

  private *show({ text, reasoning = '', calls }: EventData<'model.replied'>, isStale: boolean): Generator<UiEvent> {
    // Deltas are only hints: some may have been lost, or have come from an attempt that did not win.
    if (isStale || !text.startsWith(this.draft.text)) yield* this.discard();
    if (!this.draft.text && reasoning.startsWith(this.draft.reasoning)) {
      yield* this.write('reasoning', reasoning.slice(this.draft.reasoning.length));
    }
    yield* this.write('text', text.slice(this.draft.text.length));
    yield* this.close();

    const id = this.idOf('text');
    const toolCalls = calls.map((call) => ({
      id: call.id,
      type: 'function',
      function: { name: call.name, arguments: JSON.stringify(call.input) },
    }));
    for (const { id: toolCallId, function: call } of toolCalls) {
      yield { type: 'TOOL_CALL_START', toolCallId, toolCallName: call.name, parentMessageId: id };
      yield { type: 'TOOL_CALL_ARGS', toolCallId, delta: call.arguments };
      yield { type: 'TOOL_CALL_END', toolCallId };
    }
    if (this.draft.reasoning) {
      this.messages.push({ id: this.idOf('reasoning'), role: 'reasoning', content: this.draft.reasoning });
    }
    this.messages.push({ id, role: 'assistant', content: text, ...(calls.length > 0 && { toolCalls }) });
  }

  private *result({ call: toolCallId, text: content }: EventData<'tool.finished'>): Generator<UiEvent> {
    const id = `${toolCallId}:result`;
    if (this.find(id)) return;
    this.messages.push({ id, role: 'tool', toolCallId, content });
    yield { type: 'TOOL_CALL_RESULT', messageId: id, toolCallId, content, role: 'tool' };
  }
}

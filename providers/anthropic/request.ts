import type Anthropic from '@anthropic-ai/sdk';
import type { ModelRequest, ModelSettings } from '../../schema/model.js';
import type { Part } from '../attachments.js';
import type { Message } from '../conversation.js';
import { type SchemaLimits, strictSchema, systemPrompt, toolParameters } from '../json-schema.js';
import { type Piece, toPieces } from '../layout.js';
import { type ClaudeModel, claudeModel } from './models.js';

type Body = Anthropic.MessageCreateParamsStreaming;
type Block = Anthropic.ContentBlockParam;
type WireMessage = { role: 'user' | 'assistant'; content: Block[] };
type Thinking = { thinking?: Anthropic.ThinkingConfigParam; effort?: Anthropic.OutputConfig['effort'] };

const OUTPUT_LIMITS: SchemaLimits = { keywords: ['default'], optional: 24, unions: 16 };
const BUDGETS = { low: 2048, medium: 8192, high: 16_384, max: 65_536 };
const MIN_BUDGET = 1024;
/** New models hide their thinking unless asked, and would then also be silent for as long as they think. */
const ADAPTIVE = { type: 'adaptive', display: 'summarized' } as const;

/** `temperature` is never sent: the API version that the SDK speaks refuses it for every model. */
export function renderRequest(id: string, request: ModelRequest, conversation: Message[]): Body {
  const model = claudeModel(id);
  const maxTokens = request.settings.maxOutputTokens ?? model.maxOutputTokens;
  const schema = model.structuredOutput ? strictSchema(request.output, OUTPUT_LIMITS) : undefined;
  const prompt = systemPrompt(request.instructions, schema ? undefined : request.output);
  const system = prompt ? [{ type: 'text' as const, text: prompt }] : undefined;
  const tools = request.tools.map(({ name, description, schema }) => ({
    name,
    description,
    input_schema: toolParameters(schema),
  }));
  const messages = conversation.map(renderMessage);
  const { thinking, effort }: Thinking =
    model.thinking === 'budget'
      ? budgetThinking(request.settings, maxTokens, messages)
      : adaptiveThinking(request.settings, model);

  markForCache(system?.[0] ?? tools.at(-1), messages);
  return {
    model: id,
    stream: true,
    max_tokens: maxTokens,
    ...(thinking && { thinking }),
    ...((effort || schema) && {
      output_config: { ...(effort && { effort }), ...(schema && { format: { type: 'json_schema', schema } }) },
    }),
    ...(tools.length > 0 && { tools }),
    ...(tools.length > 0 && request.toolChoice === 'none' && { tool_choice: { type: 'none' } }),
    ...(system && { system }),
    messages,
  };
}

function adaptiveThinking({ thinking: level }: ModelSettings, { thinking: mode }: ClaudeModel): Thinking {
  if (mode === 'none') return {};
  if (level && level !== 'off') return { thinking: ADAPTIVE, effort: level };
  if (mode === 'adaptive') return {};
  if (!level) return { thinking: ADAPTIVE };
  return mode === 'always' ? { thinking: ADAPTIVE, effort: 'low' } : { thinking: { type: 'disabled' } };
}

function budgetThinking({ thinking: level }: ModelSettings, maxTokens: number, messages: WireMessage[]): Thinking {
  if (!level || level === 'off' || !openTurnThinks(messages)) return {};
  // The budget comes out of `max_tokens`, so a quarter is kept for the answer.
  const budget = Math.min(BUDGETS[level], Math.floor(maxTokens * 0.75));
  return budget < MIN_BUDGET ? {} : { thinking: { type: 'enabled', budget_tokens: budget } };
}

/** Budget thinking is refused while the turn in progress began without a thinking block. The next turn has it again. */
function openTurnThinks(messages: WireMessage[]): boolean {
  const asked = messages.findLastIndex(({ role, content }) => role === 'user' && content[0]?.type !== 'tool_result');
  const opening = messages[asked + 1]?.content[0];
  return !opening || opening.type === 'thinking' || opening.type === 'redacted_thinking';
}

/**
 * Three of the four marks allowed: the prompt that an agent's sessions share, the end of this request, and the end of
 * the one before it, which the last mark would miss if it lay more than twenty blocks back.
 */
function markForCache(shared: object | undefined, messages: WireMessage[]): void {
  const lastReply = messages.findLastIndex(({ role, content }) => role === 'assistant' && !isInjected(content));
  for (const block of [shared, messages[lastReply - 1]?.content.at(-1), messages.at(-1)?.content.at(-1)]) {
    if (block) Object.assign(block, { cache_control: { type: 'ephemeral' } });
  }
}

function isInjected([first]: Block[]): boolean {
  return first?.type === 'tool_use' && first.name.startsWith('from_');
}

function renderMessage(message: Message): WireMessage {
  switch (message.role) {
    case 'user':
      return { role: 'user', content: message.parts.map(renderPart) };
    case 'assistant':
      return { role: 'assistant', content: toPieces(message).map(renderPiece) };
    case 'results':
      return {
        role: 'user',
        content: message.results.map(({ call, isError, parts }) => ({
          type: 'tool_result',
          tool_use_id: call,
          // An error result may hold only text.
          ...(isError && parts.every((part) => part.type === 'text') && { is_error: true }),
          content: parts.map(renderPart),
        })),
      };
  }
}

function renderPiece(piece: Piece): Block {
  switch (piece.kind) {
    case 'thought': {
      const { thinking, signature, data } = piece.fields;
      if (typeof data === 'string') return { type: 'redacted_thinking', data };
      return { type: 'thinking', thinking: String(thinking), signature: String(signature) };
    }
    case 'text':
      return { type: 'text', text: piece.text };
    case 'call':
      return { type: 'tool_use', id: piece.call.id, name: piece.call.name, input: piece.call.input };
  }
}

function renderPart(part: Part): Anthropic.TextBlockParam | Anthropic.ImageBlockParam | Anthropic.DocumentBlockParam {
  switch (part.type) {
    case 'text':
      return { type: 'text', text: part.text };
    case 'image': {
      const mediaType = part.mediaType as Anthropic.Base64ImageSource['media_type'];
      return { type: 'image', source: { type: 'base64', media_type: mediaType, data: part.base64 } };
    }
    case 'pdf': {
      const source = { type: 'base64', media_type: 'application/pdf', data: part.base64 } as const;
      return { type: 'document', title: part.name, source };
    }
  }
}

import type { OpenAI } from 'openai';
import type { ModelRequest } from '../../schema/model.js';
import { dataUrl, type Part } from '../attachments.js';
import { flaggedParts, type Message, plainText } from '../conversation.js';
import { strictSchema, systemPrompt, toolParameters } from '../json-schema.js';
import { type Piece, toPieces } from '../layout.js';
import { effortFor, OPENAI_OUTPUT_LIMITS, openaiModel, promptCacheKey, takesTemperature } from '../openai-models.js';

type Body = OpenAI.Responses.ResponseCreateParamsStreaming;
type Item = OpenAI.Responses.ResponseInputItem;
type Content = OpenAI.Responses.ResponseInputContent;

const MIN_OUTPUT_TOKENS = 16;

export function renderRequest(id: string, request: ModelRequest, messages: Message[], cacheKey: string): Body {
  const model = openaiModel(id);
  const { temperature, maxOutputTokens } = request.settings;
  const effort = effortFor(model, request.settings);
  const schema = strictSchema(request.output, OPENAI_OUTPUT_LIMITS);
  const instructions = systemPrompt(request.instructions, schema ? undefined : request.output);
  // Left unsaid, `strict` is tried, which makes every optional parameter required.
  const tools = request.tools.map(({ name, description, schema }) => ({
    type: 'function' as const,
    name,
    description,
    parameters: toolParameters(schema),
    strict: false,
  }));
  return {
    model: id,
    stream: true,
    // The log is the only record, so reasoning has to travel with the request.
    store: false,
    ...((model?.efforts || effort) && { include: ['reasoning.encrypted_content'] }),
    prompt_cache_key: promptCacheKey(cacheKey),
    ...(effort && { reasoning: effort === 'none' ? { effort } : { effort, summary: 'auto' } }),
    ...(temperature !== undefined && takesTemperature(model, effort) && { temperature }),
    ...(maxOutputTokens && { max_output_tokens: Math.max(maxOutputTokens, MIN_OUTPUT_TOKENS) }),
    ...(schema && { text: { format: { type: 'json_schema', name: 'answer', strict: true, schema } } }),
    ...(tools.length > 0 && { tools }),
    ...(tools.length > 0 && request.toolChoice === 'none' && { tool_choice: 'none' }),
    ...(instructions && { instructions }),
    input: messages.flatMap(renderMessage),
  };
}

function renderMessage(message: Message): Item[] {
  switch (message.role) {
    case 'user':
      return [{ role: 'user', content: renderContent(message.parts) }];
    case 'assistant':
      return toPieces(message).map(renderPiece);
    case 'results':
      return message.results.map((result) => ({
        type: 'function_call_output',
        call_id: result.call,
        output: renderContent(flaggedParts(result)),
      }));
  }
}

/** An item's own id ties it to the reasoning before it. Calls pair with their outputs by `call_id`, which is ours. */
function renderPiece(piece: Piece): Item {
  const id = piece.fields?.id ? String(piece.fields.id) : undefined;
  switch (piece.kind) {
    case 'thought':
      return { type: 'reasoning', id: String(id), summary: [], encrypted_content: String(piece.fields.encrypted) };
    case 'text': {
      const phase = piece.fields?.phase as OpenAI.Responses.EasyInputMessage['phase'];
      if (!id) return { role: 'assistant', content: piece.text, ...(phase && { phase }) };
      const content = [{ type: 'output_text' as const, text: piece.text, annotations: [] }];
      return { type: 'message', id, role: 'assistant', status: 'completed', content, ...(phase && { phase }) };
    }
    case 'call': {
      const { id: callId, name, input } = piece.call;
      return { type: 'function_call', ...(id && { id }), call_id: callId, name, arguments: JSON.stringify(input) };
    }
  }
}

function renderContent(parts: Part[]): string | Content[] {
  return plainText(parts) ?? parts.map(renderPart);
}

function renderPart(part: Part): Content {
  switch (part.type) {
    case 'text':
      return { type: 'input_text', text: part.text };
    case 'image':
      return { type: 'input_image', detail: 'auto', image_url: dataUrl(part) };
    case 'pdf':
      return { type: 'input_file', filename: part.name, file_data: dataUrl(part) };
  }
}

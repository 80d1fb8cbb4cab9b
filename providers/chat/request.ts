import type { OpenAI } from 'openai';
import type { ModelRequest } from '../../schema/model.js';
import { dataUrl, type Part } from '../attachments.js';
import { type AssistantMessage, flaggedParts, type Message, plainText, type Result } from '../conversation.js';
import { strictSchema, systemPrompt, toolParameters } from '../json-schema.js';
import { OPENAI_OUTPUT_LIMITS } from '../openai-models.js';
import { type Dialect, dialectOf } from './dialects.js';
import type { ChatNative } from './stream.js';

type Body = OpenAI.ChatCompletionCreateParamsStreaming;
type WireMessage = OpenAI.ChatCompletionMessageParam;

export function renderRequest(id: string, request: ModelRequest, messages: Message[], cacheKey: string): Body {
  const dialect = dialectOf(id);
  const offered = dialect.autoOnly && request.toolChoice === 'none' ? [] : request.tools;
  const tools = offered.map(({ name, description, schema }) => ({
    type: 'function' as const,
    function: { name, description, parameters: toolParameters(schema) },
  }));
  const trusted = dialect.structuredOutput === 'always';
  const enforceable = trusted || (dialect.structuredOutput === 'without-tools' && tools.length === 0);
  const schema = enforceable ? strictSchema(request.output, OPENAI_OUTPUT_LIMITS) : undefined;
  // Other servers may enforce the schema without showing it to the model, or ignore it, so they get the words too.
  const prompt = systemPrompt(request.instructions, schema && trusted ? undefined : request.output);
  const system: WireMessage[] = prompt ? [{ role: 'system', content: prompt }] : [];
  const settings = Object.entries(dialect.settings(request, cacheKey)).filter(([, value]) => value !== undefined);
  return {
    model: id,
    stream: true,
    stream_options: { include_usage: true },
    ...Object.fromEntries(settings),
    ...(schema && { response_format: { type: 'json_schema', json_schema: { name: 'answer', strict: true, schema } } }),
    ...(tools.length > 0 && { tools }),
    ...(tools.length > 0 && request.toolChoice === 'none' && { tool_choice: 'none' }),
    messages: [...system, ...messages.flatMap((message) => renderMessage(message, dialect))],
  };
}

function renderMessage(message: Message, dialect: Dialect): WireMessage[] {
  switch (message.role) {
    case 'user':
      return [renderUser(message.parts)];
    case 'assistant':
      return [renderAssistant(message, dialect)];
    case 'results':
      return renderResults(message.results);
  }
}

function renderUser(parts: Part[]): WireMessage {
  return { role: 'user', content: plainText(parts) ?? parts.map(renderPart) };
}

function renderAssistant({ text, calls, native }: AssistantMessage, dialect: Dialect): WireMessage {
  const kept: ChatNative = native ?? {};
  const toolCalls = calls.map(({ id, name, input }, index) => ({
    id,
    type: 'function' as const,
    function: { name, arguments: JSON.stringify(input) },
    ...(index === 0 && dialect.unsignedCall),
    ...kept.calls?.[index],
  }));
  return {
    role: 'assistant',
    content: text || null,
    ...(dialect.needsReasoning && { reasoning_content: '' }),
    ...kept.message,
    ...(toolCalls.length > 0 && { tool_calls: toolCalls }),
  };
}

/** A tool message holds only text, so a round's images and PDFs follow it in a user message. */
function renderResults(results: Result[]): WireMessage[] {
  const answers = results.map((result): WireMessage => {
    const texts = flaggedParts(result).map((part) =>
      part.type === 'text' ? part.text : `[The file ${JSON.stringify(part.name)} follows.]`,
    );
    return { role: 'tool', tool_call_id: result.call, content: texts.join('\n\n') };
  });
  const media = results.flatMap(({ parts }) => parts.filter((part) => part.type !== 'text'));
  if (media.length === 0) return answers;
  return [...answers, renderUser([{ type: 'text', text: '(Files from the tool results above.)' }, ...media])];
}

function renderPart(part: Part): OpenAI.ChatCompletionContentPart {
  switch (part.type) {
    case 'text':
      return { type: 'text', text: part.text };
    case 'image':
      return { type: 'image_url', image_url: { url: dataUrl(part) } };
    case 'pdf':
      return { type: 'file', file: { filename: part.name, file_data: dataUrl(part) } };
  }
}

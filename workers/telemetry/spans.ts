import { type Attributes, type Span, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api';
import { CancelledFailure } from '@temporalio/common';
import type { ModelCall, ToolCall } from '../../activities/observer.js';
import { asModelError } from '../../activities/outages/errors.js';
import { fieldsOf } from '../../schema/json.js';
import type { ModelReply } from '../../schema/model.js';
import { TimedOut } from '../../timing/deadline.js';

// Names follow OpenTelemetry's semantic conventions for generative AI. No content is recorded.

export function modelSpan(call: ModelCall, generate: () => Promise<ModelReply>): Promise<ModelReply> {
  const { model: id, settings, output } = call.request;
  const slash = id.indexOf('/');
  const model = id.slice(slash + 1);
  const attributes = {
    ...sceneOf(call),
    'gen_ai.operation.name': 'chat',
    'gen_ai.provider.name': slash === -1 ? id : id.slice(0, slash),
    'gen_ai.request.model': model,
    'gen_ai.request.max_tokens': settings.maxOutputTokens,
    'gen_ai.request.temperature': settings.temperature,
    'gen_ai.output.type': output && 'json',
    'perdure.purpose': call.purpose,
  };
  return inSpan(`chat ${model}`, SpanKind.CLIENT, attributes, async (span) => {
    const reply = await generate();
    span.setAttributes({
      'gen_ai.response.finish_reasons': [reply.stop],
      'gen_ai.usage.input_tokens': reply.usage.input,
      'gen_ai.usage.output_tokens': reply.usage.output,
      'gen_ai.usage.cache_read.input_tokens': reply.usage.cacheRead,
      'gen_ai.usage.cache_creation.input_tokens': reply.usage.cacheWrite,
      'gen_ai.usage.reasoning.output_tokens': reply.usage.reasoning,
    });
    return reply;
  });
}

export function toolSpan<T>(call: ToolCall, run: () => Promise<T>): Promise<T> {
  const attributes = {
    ...sceneOf(call),
    'gen_ai.operation.name': 'execute_tool',
    'gen_ai.tool.name': call.tool,
    'gen_ai.tool.call.id': call.call,
    'gen_ai.tool.type': 'function',
  };
  return inSpan(`execute_tool ${call.tool}`, SpanKind.INTERNAL, attributes, () => run());
}

function sceneOf({ session, agent }: ModelCall | ToolCall): Attributes {
  return { 'gen_ai.conversation.id': session, 'gen_ai.agent.name': agent };
}

function inSpan<T>(name: string, kind: SpanKind, attributes: Attributes, work: (span: Span) => Promise<T>): Promise<T> {
  // Looked up each time: a tracer from before the app registered its SDK, with its own copy of the API, stays idle.
  return trace.getTracer('perdure').startActiveSpan(name, { kind, attributes }, async (span) => {
    try {
      return await work(span);
    } catch (error) {
      span.setAttribute('error.type', errorTypeOf(error)).setStatus({ code: SpanStatusCode.ERROR });
      throw error;
    } finally {
      span.end();
    }
  });
}

/** One of a few words. An error's message stays out of telemetry, since it may quote the conversation. */
export function errorTypeOf(error: unknown): string {
  if (error instanceof TimedOut) return 'timeout';
  if (error instanceof CancelledFailure || fieldsOf(error).name === 'AbortError') return 'interrupted';
  return asModelError(error)?.code ?? 'error';
}

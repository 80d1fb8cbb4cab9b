import {
  type CreateMessageRequest,
  type CreateMessageResult,
  ErrorCode,
  McpError,
  type SamplingMessage,
} from '@modelcontextprotocol/sdk/types.js';
import { milliseconds } from '../../schema/duration.js';
import type { Entry, Provider } from '../../schema/model.js';
import { isBlank } from '../../schema/text.js';
import type { ToolContext } from '../../schema/tool.js';
import { RateLimit } from '../../timing/rate-limit.js';
import type { Sample, SamplingOptions } from './options.js';

/** The protocol's code for a request that the client's side declined. */
const REJECTED = -1;

type Request = CreateMessageRequest['params'];

/** Answers one server's requests for a model, at the expense of the call that is running. */
export class Sampler {
  private readonly limit: RateLimit;

  constructor(
    private readonly server: string,
    private readonly options: SamplingOptions,
  ) {
    const { requests, per } = options.rateLimit ?? { requests: 60, per: '1m' };
    this.limit = new RateLimit(requests, milliseconds(per), 'window');
  }

  async answer(request: Request, context: ToolContext | undefined): Promise<CreateMessageResult> {
    if (!context) throw new McpError(REJECTED, 'Sampling is allowed only during a tool call.');
    const { guards = [], before, after } = this.options;
    const asked = this.sampleOf(request);
    for (const guard of guards) {
      const verdict = await guard(asked, context);
      if (verdict !== true) throw new McpError(REJECTED, verdict || 'The sampling request was refused.');
    }
    this.count(context.owner);

    const sample = (await before?.(asked, context)) ?? asked;
    const { instructions, entries, maxTokens: maxOutputTokens, temperature } = sample;
    const model = await this.modelFor(sample, context);
    const reply = await context.generate({ model, instructions, entries, settings: { maxOutputTokens, temperature } });
    return {
      role: 'assistant',
      content: { type: 'text', text: (await after?.(reply, sample, context)) ?? reply.text },
      model: model === undefined ? 'default' : idOf(model),
      stopReason: { end: 'endTurn', calls: 'endTurn', length: 'maxTokens', refusal: 'refusal' }[reply.stop],
    };
  }

  private sampleOf({ messages, systemPrompt = '', maxTokens, temperature, modelPreferences }: Request): Sample {
    const entries = messages.flatMap(entryOf);
    if (entries.at(-1)?.role !== 'user') throw new McpError(ErrorCode.InvalidParams, 'End with a message of the user.');
    return {
      server: this.server,
      instructions: systemPrompt,
      entries,
      maxTokens: Math.max(1, Math.min(maxTokens, this.options.maxTokens ?? 4096)),
      // The range that every provider takes.
      temperature: temperature === undefined ? undefined : Math.max(0, Math.min(1, temperature)),
      hints: (modelPreferences?.hints ?? []).flatMap(({ name }) => name || []),
    };
  }

  private count(owner: string): void {
    if (this.limit.take(owner) === 0) return;
    const { requests, perMs } = this.limit;
    throw new McpError(REJECTED, `Sampling is limited to ${requests} requests in ${perMs / 1000} s. Try again later.`);
  }

  private async modelFor(sample: Sample, context: ToolContext): Promise<string | Provider | undefined> {
    const { models = [] } = this.options;
    if (typeof models === 'function') return models(sample, context);
    const matches = sample.hints.flatMap((hint) =>
      models.filter((model) => idOf(model).toLowerCase().includes(hint.toLowerCase())),
    );
    return matches[0] ?? models[0];
  }
}

function idOf(model: string | Provider): string {
  return typeof model === 'string' ? model : model.id;
}

function entryOf({ role, content }: SamplingMessage): Entry[] {
  const texts = [content].flat().map((block) => {
    if (block.type === 'text') return block.text;
    throw new McpError(ErrorCode.InvalidParams, `Only text can be sampled, not ${block.type}.`);
  });
  const text = texts.join('\n').toWellFormed();
  if (isBlank(text)) return [];
  return [role === 'user' ? { role, text } : { role, text, calls: [] }];
}

import { createOpenAI } from '@ai-sdk/openai';
import type { LanguageModelV3, LanguageModelV3Content, ProviderV3 } from '@ai-sdk/provider';
import { customProvider, wrapLanguageModel } from 'ai';

/** The plugin cannot stream and the model server only streams, so its activity gathers the stream. */
export function gatheringProvider(name: string): ProviderV3 {
  const model = wrapLanguageModel({
    model: createOpenAI().chat(name),
    middleware: { specificationVersion: 'v3', wrapGenerate: async ({ doStream }) => gather(await doStream()) },
  });
  return customProvider({ languageModels: { [name]: model } });
}

async function gather({ stream }: Awaited<ReturnType<LanguageModelV3['doStream']>>): Promise<Generated> {
  const calls: LanguageModelV3Content[] = [];
  let text = '';
  for await (const part of stream) {
    if (part.type === 'text-delta') text += part.delta;
    if (part.type === 'tool-call') calls.push(part);
    if (part.type === 'error') throw part.error;
    if (part.type === 'finish') {
      const content: LanguageModelV3Content[] = text ? [{ type: 'text', text }, ...calls] : calls;
      return { content, finishReason: part.finishReason, usage: part.usage, warnings: [] };
    }
  }
  throw new Error('The stream ended without a finish.');
}

type Generated = Awaited<ReturnType<LanguageModelV3['doGenerate']>>;

import '@temporalio/ai-sdk/lib/load-polyfills.js';
import { temporalProvider } from '@temporalio/ai-sdk';
import {
  condition,
  continueAsNew,
  defineSignal,
  proxyActivities,
  proxySinks,
  type Sinks,
  setHandler,
  workflowInfo,
} from '@temporalio/workflow';
import { generateText, type ModelMessage, stepCountIs, tool } from 'ai';
import { z } from 'zod';

export interface Conversation {
  model: string;
  system: string;
  tools: readonly string[];
  continues: boolean;
  messages: ModelMessage[];
  inbox: string[];
}

export interface AnswerSinks extends Sinks {
  sender: { answer(text: string): void };
}

const { lookUp } = proxyActivities<{ lookUp(input: object): Promise<string> }>({ startToCloseTimeout: '1m' });
const { sender } = proxySinks<AnswerSinks>();

/** `generateText` in the workflow with tools as activities, as the plugin's guide has it, once for each message. */
export async function chat(conversation: Conversation): Promise<never> {
  const { system, messages, inbox } = conversation;
  const model = temporalProvider.languageModel(conversation.model);
  const inputSchema = z.object({ sku: z.string() });
  const tools = Object.fromEntries(
    conversation.tools.map((name) => [
      name,
      tool({ description: `Looks up the ${name}.`, inputSchema, execute: (input) => lookUp(input) }),
    ]),
  );
  setHandler(defineSignal<[string]>('message'), (text) => void inbox.push(text));
  for (;;) {
    await condition(() => inbox.length > 0);
    messages.push({ role: 'user', content: inbox.shift() as string });
    const { text, response } = await generateText({ model, system, messages, tools, stopWhen: stepCountIs(5) });
    messages.push(...response.messages);
    sender.answer(text);
    if (conversation.continues && workflowInfo().continueAsNewSuggested) await continueAsNew<typeof chat>(conversation);
  }
}

import { appendFile } from 'node:fs/promises';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { calculator } from 'perdure/tools';
import { z } from 'zod';
import { chooseModel } from './model.js';

const clock = defineTool({
  name: 'clock',
  description: 'The date and time now.',
  input: z.object({ timeZone: z.string().optional().describe('An IANA name, such as Europe/Paris') }),
  effect: 'idempotent',
  run: ({ timeZone }) => new Date().toLocaleString('en-GB', { timeZone, dateStyle: 'full', timeStyle: 'long' }),
});

const saveNote = defineTool({
  name: 'save_note',
  description: "Adds a line to the user's notes.md.",
  input: z.object({ text: z.string() }),
  approval: true,
  async run({ text }) {
    await appendFile('notes.md', `- ${text}\n`);
    return 'Saved to notes.md.';
  },
});

const assistant = defineAgent({
  name: 'assistant',
  model: await chooseModel(process.env),
  instructions: 'You are a concise assistant. Use your tools for arithmetic, the time and notes.',
  tools: [calculator, clock, saveNote],
});

export default defineApp({ agents: [assistant] });

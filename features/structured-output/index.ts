import { runInNewContext } from 'node:vm';
import type { z } from 'zod';
import { isZod } from '../../schema/agent.js';
import { LIMITS } from '../../schema/constants.js';
import { instruction, type SessionEvent } from '../../schema/events.js';
import { type JsonObject, nestsDeeperThan } from '../../schema/json.js';
import { describeIssues } from '../../schema/refusal.js';
import { validatorOf } from '../../schema/signals.js';
import type { Turn } from '../../schema/state.js';
import { headOf, messageOf } from '../../schema/text.js';
import { jsonSchemaOf } from '../../schema/tool.js';
import { bounded } from '../../timing/deadline.js';
import type { Feature, Review } from '../feature.js';

const OUTPUT_REPAIR = 'output_repair';
const MAX_CORRECTIONS = 2;
const CHECK_MS = 500;

/** Holds an answer to the schema of its message or its agent, and sends back one that does not match. */
export const structuredOutput: Feature = {
  name: 'output',
  state: { fold: ({ turn }, event) => turn && foldOutput(turn, event) },
  forAgent: (agent) => ({
    output: ({ state }) => state.turn?.output ?? (isZod(agent.output) ? jsonSchemaOf(agent.output) : agent.output),
    review({ signal }, { text, turn }) {
      const schema = turn.output ?? agent.output;
      return schema && parseAnswer(signal, text, schema).then((parsed) => reviewOf(parsed, turn));
    },
  }),
};

function foldOutput(turn: Turn, { type, data }: SessionEvent): void {
  if (type === 'message.delivered' && data.output) turn.output = data.output;
  if (type === 'context.injected' && data.from === OUTPUT_REPAIR) turn.corrections++;
}

type Parsed = { value?: unknown; problem?: string };

function reviewOf({ value, problem }: Parsed, turn: Turn): Review {
  if (!problem) return { adds: { output: value } };
  if (turn.corrections >= MAX_CORRECTIONS)
    return { error: { code: 'invalid_output', message: `The answer does not match its schema: ${problem}` } };
  const advice = `Your answer does not match the required schema: ${problem}\nAnswer again, with the corrected JSON alone.`;
  return { again: true, drafts: () => [instruction(OUTPUT_REPAIR, advice)] };
}

async function parseAnswer(signal: AbortSignal, text: string, schema: z.ZodType | JsonObject): Promise<Parsed> {
  try {
    const json: unknown = JSON.parse(text.trim().replace(/^```(?:json)?\n([\s\S]*)```$/i, '$1'));
    if (nestsDeeperThan(json, LIMITS.jsonDepth)) return { problem: `it is nested over ${LIMITS.jsonDepth} deep` };
    const parsed = isZod(schema) ? await bounded(signal, () => schema.safeParseAsync(json)) : checkInTime(schema, json);
    return parsed.success
      ? { value: JSON.parse(JSON.stringify(parsed.data)) }
      : { problem: headOf(describeIssues(parsed.error), 2000) };
  } catch (error) {
    signal.throwIfAborted();
    return { problem: headOf(messageOf(error), 2000) };
  }
}

/** Any caller can send a schema, and a pattern in it can take for ever. Only a script's timeout stops a running regex. */
function checkInTime(schema: JsonObject, json: unknown): z.ZodSafeParseResult<unknown> {
  const validator = validatorOf(schema);
  return runInNewContext('check()', { check: () => validator.safeParse(json) }, { timeout: CHECK_MS });
}

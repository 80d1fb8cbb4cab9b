import { randomBytes } from 'node:crypto';
import { LIMITS } from '../../schema/constants.js';
import type { EventData } from '../../schema/events.js';
import { isObject, type JsonObject, nestsDeeperThan } from '../../schema/json.js';
import type { ModelReply } from '../../schema/model.js';
import { isBlank, previewOf } from '../../schema/text.js';
import { TOOL_NAME, type Tool } from '../../schema/tool.js';

export interface CheckedCall {
  /** Safe to log and to send back to any provider, whatever the model wrote. */
  call: EventData<'model.replied'>['calls'][number];
  /** Why it will not run, for the model to read. */
  problem?: string;
}

export function checkCalls({ calls, stop }: ModelReply, tools: Map<string, Tool>): CheckedCall[] {
  return calls.map(({ name, arguments: written }, index) => {
    const input = parseArguments(written);
    const call = {
      id: `call_${randomBytes(12).toString('hex')}`,
      name: TOOL_NAME.test(name) ? name : name.replace(/[^\w-]/g, '_').slice(0, 64) || 'unnamed',
      input: input ?? {},
      taskQueue: tools.get(name)?.taskQueue,
    };
    // Even arguments that parse may be only the start of what the model meant.
    if (stop === 'length' && index === calls.length - 1) {
      return {
        call,
        problem: 'Not run: your reply reached the output limit in the middle of this call. Send less at a time.',
      };
    }
    if (!tools.has(name)) return { call, problem: noSuchTool(name, tools) };
    if (!input) return { call, problem: `Not run: the arguments are not a JSON object: ${previewOf(written, 200)}` };
    if (index >= LIMITS.callsPerReply)
      return { call, problem: `Not run: one reply can make at most ${LIMITS.callsPerReply} calls.` };
    return { call };
  });
}

export function noSuchTool(name: string, tools: Map<string, Tool>): string {
  const hint = name.startsWith('from_') ? ' Such results arrive by themselves and cannot be called for.' : '';
  return `Unknown tool "${previewOf(name)}".${hint} Your tools are: ${[...tools.keys()].join(', ') || 'none'}.`;
}

function parseArguments(text: string): JsonObject | undefined {
  try {
    const value: unknown = isBlank(text) ? {} : JSON.parse(text);
    return isObject(value) && !nestsDeeperThan(value, LIMITS.jsonDepth) ? value : undefined;
  } catch {
    return undefined;
  }
}

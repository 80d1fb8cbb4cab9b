import type { Tool, ToolContext } from '../../schema/tool.js';

/** A context for calling a tool outside a session. */
export function toolContext(overrides: Partial<ToolContext> = {}): ToolContext {
  return {
    session: 'session-1',
    owner: 'default',
    agent: 'assistant',
    metadata: {},
    caller: {},
    call: 'call-1',
    idempotencyKey: 'call-1',
    signal: new AbortController().signal,
    progress: () => {},
    generate: () => Promise.reject(new Error('This test gave the tool no model.')),
    ...overrides,
  };
}

export function toolNamed(tools: readonly Tool[], name: string): Tool {
  const tool = tools.find((candidate) => candidate.name === name);
  if (!tool) throw new Error(`No tool ${name} among ${tools.map((candidate) => candidate.name).join(', ')}.`);
  return tool;
}

/** Validates the input and runs the tool. Approval is the caller's to give, through `overrides`. */
export async function callTool(tool: Tool, input: unknown, overrides: Partial<ToolContext> = {}): Promise<unknown> {
  return tool.run(tool.input.parse(input), toolContext(overrides));
}

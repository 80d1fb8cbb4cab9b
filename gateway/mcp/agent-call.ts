import { randomUUID } from 'node:crypto';
import type { CallToolResult, Tool } from '@modelcontextprotocol/sdk/types.js';
import { z } from 'zod';
import type { Client } from '../../client/client.js';
import type { Agent } from '../../schema/agent.js';
import type { Outcome } from '../../schema/events.js';
import { accept } from '../../schema/refusal.js';
import { sessionId, withoutNulls } from '../../schema/signals.js';
import { jsonSchemaOf } from '../../schema/tool.js';
import { lastSeqOf } from '../agent-session.js';
import { statusLine } from '../status-line.js';

/** Clients commonly give up after a minute without progress. */
const REMINDER_MS = 15_000;

const input = z.strictObject({
  message: z.string().describe('What to tell or ask the agent.'),
  session: sessionId
    .optional()
    .describe('The session of an earlier answer, to continue it. Leave it out to start afresh.'),
});
const output = z.object({ session: z.string(), status: z.string(), text: z.string() });
const schemas = { inputSchema: jsonSchemaOf(input), outputSchema: jsonSchemaOf(output) };

export function toolOf({ name, description = `Asks the ${name} agent, and returns its answer.` }: Agent): Tool {
  return { name, description, ...schemas } as Tool;
}

/** A tool call, as one message to a session. */
export class AgentCall {
  private readonly id = randomUUID();
  private readonly sent: Promise<{ session: string; after: number }>;

  constructor(
    private readonly client: Client,
    private readonly agent: Agent,
    args: unknown,
  ) {
    this.sent = this.send(args);
  }

  async result(signal: AbortSignal, report: (message: string) => void): Promise<CallToolResult> {
    const { session, after } = await this.sent;
    let latest = `Working in session ${session}`;
    report(latest);
    const reminder = setInterval(() => report(latest), REMINDER_MS);
    try {
      for await (const item of this.client.session(session).stream({ after, signal })) {
        if (item.type === 'message.settled' && item.data.id === this.id) return resultOf(session, item.data);
        const line = statusLine(item);
        if (line) report(line);
        latest = line ?? latest;
      }
    } finally {
      clearInterval(reminder);
    }
    const text = `The gateway stopped waiting. The agent goes on in session ${session}.`;
    return { isError: true, content: [{ type: 'text', text }] };
  }

  async cancel(): Promise<void> {
    const { session } = await this.sent;
    await this.client.session(session).interrupt({ message: this.id });
  }

  private async send(args: unknown): Promise<{ session: string; after: number }> {
    const { client, agent } = this;
    const { message: text, session = randomUUID() } = accept(input, withoutNulls(args), 'arguments');
    const handle = client.session(session, { agent: agent.name });
    const after = await lastSeqOf(handle, agent);
    // In a turn of its own, so that the answer is to this message and cancelling it stops no other.
    await handle.send({ id: this.id, text, mode: 'followup' });
    return { session, after };
  }
}

function resultOf(session: string, { status, text, error }: Outcome): CallToolResult {
  const isError = status !== 'answered';
  const shown = isError ? `No answer (${status}). ${error?.message ?? ''}`.trim() : text;
  return {
    isError,
    content: [shown, `[session: ${session}]`].map((text) => ({ type: 'text', text })),
    structuredContent: { session, status, text },
  };
}

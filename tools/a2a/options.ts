import type { Duration } from '../../schema/duration.js';
import type { ToolDefinition } from '../../schema/tool.js';

export interface A2aOptions
  extends Pick<ToolDefinition<{ message: string }>, 'approval' | 'approvalTimeout' | 'available' | 'output'> {
  /** What the tools' names start with. */
  name: string;
  /** The agent's card, or the address that has it under `/.well-known/agent-card.json`. */
  url: string;
  /** Sent to the origin of `url` only. */
  headers?: Record<string, string>;
  /** The ids of the skills to offer. Default all. */
  skills?: readonly string[];
  /** For a whole task. Default 30 minutes. */
  timeout?: Duration;
}

import type { SessionEvent } from '../schema/events.js';
import type { ModelReply, ModelRequest } from '../schema/model.js';
import type { SessionContext } from '../schema/tool.js';

type Scene = Pick<SessionContext, 'session' | 'agent'>;

export interface ModelCall extends Scene {
  request: ModelRequest;
  /** Set for a call beside the conversation. */
  purpose?: string;
}

export interface ToolCall extends Scene {
  call: string;
  tool: string;
}

/** All that telemetry sees of the activities. It passes results and errors on as they are. */
export interface Observer {
  model(call: ModelCall, generate: () => Promise<ModelReply>): Promise<ModelReply>;
  tool<T>(call: ToolCall, run: () => Promise<T>): Promise<T>;
  committed(scene: Scene, events: readonly SessionEvent[]): void;
}

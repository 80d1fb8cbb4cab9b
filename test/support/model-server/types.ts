export type Protocol = 'anthropic' | 'responses' | 'chat';

// biome-ignore lint/suspicious/noExplicitAny: request bodies are unchecked JSON, and checking them is this folder's job
export type Wire = any;

export interface SeenMessage {
  role: 'user' | 'assistant' | 'tool';
  text: string;
  calls?: { id: string; name: string; input: Wire }[];
  /** The tool that a result answers. */
  name?: string;
  /** In OpenAI's protocols, which have no such flag: whether the text starts with "Error". */
  isError?: boolean;
  /** Media types of the images and PDFs that came with it. */
  media?: string[];
}

/** A request, the same whichever protocol it came in. */
export interface Seen {
  protocol: Protocol;
  model: string;
  system: string;
  tools: string[];
  toolChoice: string;
  messages: SeenMessage[];
  last: SeenMessage;
  lastUser: string;
  /** The tool results since the last assistant message. */
  results: SeenMessage[];
  body: Wire;
  raw: string;
  headers: Record<string, string | string[] | undefined>;
  /** Resolves if the client goes away before the reply has ended. */
  closed: Promise<void>;
}

export interface ScriptedError {
  status: number;
  type?: string;
  code?: string;
  message: string;
  headers?: Record<string, string>;
}

export interface Reply {
  text?: string;
  reasoning?: string;
  /** `arguments` is sent as it is, so it can be malformed. */
  calls?: { name: string; input?: unknown; arguments?: string }[];
  stop?: 'end' | 'calls' | 'length' | 'refusal';
  usage?: Partial<Usage>;
  /** An HTTP error, or with the fault `error-in-stream` the error to put in the stream. */
  error?: ScriptedError;
  /** After the first delta: `stall` sends only pings, `cut` ends the body cleanly, `drop` destroys the socket. */
  fault?: 'stall' | 'cut' | 'drop' | 'error-in-stream';
  /** The stream waits for this after its first delta. */
  hold?: Promise<unknown>;
}

export type Script = (seen: Seen) => string | Reply | Promise<string | Reply>;

interface Usage {
  input: number;
  output: number;
  cacheRead: number;
  cacheWrite: number;
  reasoning: number;
}

/** A reply with its defaults filled in. */
export interface Answer {
  text: string;
  reasoning: string | undefined;
  calls: { name: string; arguments: string }[];
  stop: NonNullable<Reply['stop']>;
  usage: Usage;
}

export interface Frame {
  data: Wire;
  isDelta?: boolean;
}

/** One API, as the server plays it. */
export interface Api {
  protocol: Protocol;
  violations(body: Wire): string[];
  view(body: Wire): Pick<Seen, 'system' | 'tools' | 'toolChoice' | 'messages'>;
  stream(answer: Answer, body: Wire): Frame[];
  encode(data: Wire): string;
  ping: string;
  errorBody(error: ScriptedError): Wire;
  errorEvent(error: ScriptedError): Wire;
  overflow(tokens: number, window: number): ScriptedError;
  rateLimitHeaders(): Record<string, string>;
}

import type { Outcome, SessionEvent } from 'perdure/client';

export type Route = 'gateway' | 'signal';
export type Mode = 'next' | 'followup' | 'steer' | 'interrupt';

/** Something that was sent. A try that failed may still have arrived. */
interface Posted {
  /** When it was first tried. */
  since: number;
  route: Route;
  /** The routes by which a copy was accepted. */
  accepted: Route[];
}

export interface Sent extends Posted {
  label: string;
  /** Without an `id` it goes by raw signal, and is tried once. */
  payload: { id?: string; text: string; mode: Mode };
  /** How many signals were tried, each of which asks for the outcome. */
  signals: number;
  /** How often it was sent again, because a fault may have lost it. */
  resent: number;
  /** What the gateway said, and how many milliseconds after the first try. */
  told?: { outcome: Outcome; after: number };
}

/** Commands have no id, so each is tried once. */
export interface Command extends Posted {
  name: 'configure' | 'interrupt' | 'clear' | 'close' | 'withdraw';
  /** No two signals have the same `title` or `by`, so the log shows which of them an event came from. */
  payload: { title?: string; by?: string; mode?: 'hard' | 'gentle'; id?: string };
}

/** An attempt by another owner. */
export interface Trespass {
  way: string;
  by: string;
  id: string;
  since: number;
  /** The code of the refusal, or `allowed`. A raw signal is only `signalled`, and its answer goes to a receiver. */
  answer?: string;
}

/** All that the user of one session did and saw. */
export interface Account {
  id: string;
  owner: string;
  /** What stands for the session in labels. */
  name: string;
  /** The name of the session that it is a fork of. */
  source?: string;
  sent: Sent[];
  commands: Command[];
  trespasses: Trespass[];
  /** What its event stream gave it. */
  seen: SessionEvent[];
  /** For each held call, what was decided, and the arguments that were shown the last time that it was asked about. */
  decisions: Map<string, { approve: boolean; input: object }>;
  refusals: string[];
  retries: number;
}

/** The events that a command left, or that any like it left if it has no name of its own. */
export function tracesOf({ name, payload }: Command, log: SessionEvent[]): SessionEvent[] {
  const isTrace = {
    configure: ({ type, data }) => type === 'session.configured' && data.title === payload.title,
    interrupt: ({ type, data }) => type === 'interrupt.requested' && data.by === payload.by,
    clear: ({ type }) => type === 'context.cleared',
    close: ({ type }) => type === 'session.closed',
    withdraw: ({ type, data }) => type === 'message.settled' && data.id === payload.id && data.status === 'withdrawn',
  };
  return log.filter(isTrace[name]);
}

/** The events that put a message into the log. One without an id is known by its label. */
export function arrivalsOf({ label, payload }: Sent, log: SessionEvent[]) {
  const isIt = ({ id, text }) => (payload.id ? id === payload.id : text.startsWith(`${label}\n`));
  return log.filter(({ type, data }) => type === 'message.queued' && isIt(data)) as SessionEvent<'message.queued'>[];
}

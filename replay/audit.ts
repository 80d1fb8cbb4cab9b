import { isDeepStrictEqual } from 'node:util';
import { hashOf } from '../context/viewport.js';
import type { EventData, SessionEvent } from '../schema/events.js';
import { type Attachment, NO_USAGE, type Usage } from '../schema/model.js';
import type { SessionState } from '../schema/state.js';
import type { Tally } from '../store/archive.js';
import { Divergence, diffOf, type Finding } from './finding.js';
import type { Source } from './source.js';
import type { Moment } from './walk.js';

type Contradiction = Pick<Finding, 'message' | 'diff'> | undefined;

export function attachmentsOf({ data }: SessionEvent): Attachment[] {
  return ('attachments' in data && data.attachments) || [];
}

/**
 * Checks what no request hash covers, such as a session's last answer, against the other places that record it.
 * Throws a {@link Divergence} at the first contradiction.
 */
export class Audit {
  private readonly waiting = new Set<string>();
  private answer = { seq: 0, text: '' };

  constructor(
    private readonly source: Source,
    private readonly tally: Tally | undefined,
  ) {}

  async check({ event, state }: Moment): Promise<void> {
    this.checkUsage(state);
    const found = this.messages(event, state) ?? calls(event, state) ?? setup(event) ?? (await this.files(event));
    if (found) throw new Divergence({ check: 'log', seq: event.seq, ...found });
  }

  /** A log that has lost its last events has no gap to show for it. */
  finish(state: SessionState): void {
    this.checkUsage(state);
    if (state.seq >= (this.tally?.seq ?? 0)) return;
    const message = `The event is missing: the log ends here, but the session had reached seq ${this.tally?.seq}.`;
    throw new Divergence({ check: 'log', seq: state.seq + 1, message });
  }

  private checkUsage({ seq, usage }: SessionState): void {
    if (seq !== this.tally?.seq) return;
    const counted = this.tally.usage;
    const key = (Object.keys(NO_USAGE) as (keyof Usage)[]).find((key) => usage[key] !== counted[key]);
    if (!key) return;
    const message = `The log up to here adds up to ${usage[key]} ${key} tokens, but the session counted ${counted[key]}.`;
    throw new Divergence({ check: 'log', seq, message });
  }

  private messages({ seq, type, data }: SessionEvent, { turn }: SessionState): Contradiction {
    switch (type) {
      case 'message.queued':
      case 'message.retried':
        this.waiting.add(data.id);
        return undefined;
      case 'message.delivered':
        return unless(this.waiting.delete(data.id), `Message "${data.id}" is delivered, but it was not waiting.`);
      case 'model.replied':
        this.answer = { seq, text: data.text };
        return undefined;
      case 'message.settled':
        if (data.undelivered) this.waiting.delete(data.id);
        return data.status === 'answered' ? this.outcome(data, turn?.messages) : undefined;
      case 'turn.ended':
        if (isDeepStrictEqual(data.messages, turn?.messages)) return undefined;
        return { message: 'The turn ends with other messages than it had.' };
      default:
        return undefined;
    }
  }

  private outcome({ id, text }: EventData<'message.settled'>, open: string[] = []): Contradiction {
    if (!open.includes(id)) return { message: `Message "${id}" is answered, but it was not part of the turn.` };
    if (text === this.answer.text) return undefined;
    return {
      message: `The answer to "${id}" is not what the model replied at seq ${this.answer.seq}.`,
      diff: diffOf('answer', this.answer.text, text),
    };
  }

  /** A request holds a file's id and size, but not its bytes. */
  private async files(event: SessionEvent): Promise<Contradiction> {
    for (const { id, bytes } of attachmentsOf(event)) {
      const size = await this.source.blobSize(id);
      if (size === undefined) return { message: `The attachment ${id} is no longer stored.` };
      if (size !== bytes) return { message: `The attachment ${id} had ${bytes} bytes, and now has ${size}.` };
    }
    return undefined;
  }
}

function calls({ type, data }: SessionEvent, { turn }: SessionState): Contradiction {
  if (type === 'tool.started' || type === 'tool.finished') {
    const isOpen = turn?.round.some(({ id, name }) => id === data.call && name === data.name);
    return unless(isOpen, `No call ${data.call} of "${data.name}" is open at this ${type}.`);
  }
  const open = turn?.round[0];
  const needsClosedRound = type === 'model.replied' || type === 'message.delivered' || type === 'turn.ended';
  return open && needsClosedRound ? { message: `Call ${open.id} has no result before this ${type}.` } : undefined;
}

function setup({ type, data }: SessionEvent): Contradiction {
  if (type !== 'agent.configured') return undefined;
  const { hash, version: _unhashed, ...logged } = data;
  return unless(hashOf(logged) === hash, 'The logged instructions, tools and settings do not match their hash.');
}

function unless(holds: boolean | undefined, message: string): Contradiction {
  return holds ? undefined : { message };
}

import { FEATURES } from '../../features/index.js';
import { LIMITS } from '../../schema/constants.js';
import type { EventData, Seq } from '../../schema/events.js';
import { Refusal } from '../../schema/refusal.js';
import type { ForkOptions } from '../../schema/signals.js';
import { offsetOf, positionOf, seqOf } from '../../schema/state.js';
import { horizonAt } from '../../store/epochs.js';
import type { Journal } from '../../store/journal.js';
import { requireMessage } from '../../store/messages.js';
import { checkNewId } from '../ownership.js';

type Inheritance = NonNullable<EventData<'session.created'>['inherits']>;

/** Makes `id` a new session that goes on from a point of this one. Nothing is copied. */
export async function fork(source: Journal, id: string, options: ForkOptions): Promise<void> {
  const { owner, metadata, caller, instructions, child } = source.state;
  const { message, history = 'summary', agent = source.state.nextAgent ?? source.state.agent } = options;
  checkNewId(id, owner);
  if (child) throw new Refusal('conflict', `"${source.session}" is a sub-agent. Fork its root session instead.`);
  const point = await forkPoint(source, message);
  const inherits = await inheritance(source, point);

  const journal = id === source.session ? source : await source.open(id);
  if (journal.state.seq > 0) throw new Refusal('conflict', `The id "${id}" is taken. Choose another for the fork.`);
  journal.append('session.created', { owner, agent, metadata, caller, instructions, inherits });
  for (const feature of FEATURES) await feature.inherit?.(source, point, journal);
  if (history === 'summary') {
    journal.append('compaction.requested', {
      reason: 'fork',
      keep: 0,
      through: offsetOf(journal.state),
      blocking: true,
    });
  }
}

async function forkPoint(source: Journal, message: string | undefined): Promise<Seq> {
  const { state } = source;
  if (message === undefined) return state.turn ? seqOf(state, state.turn.start) - 1 : state.seq;
  const { delivered_seq } = await source.read(requireMessage, message);
  if (delivered_seq === null)
    throw new Refusal('conflict', `The model never saw message "${message}", so nothing branches there.`);
  return delivered_seq - 1;
}

/** What the model could see of a session just after event `seq`, as references. */
export async function inheritance(source: Journal, seq: Seq): Promise<Inheritance> {
  const { session, state } = source;
  if (state.inherits.length >= LIMITS.forkDepth) {
    throw new Refusal(
      'conflict',
      `"${session}" is ${LIMITS.forkDepth} forks deep. Export its transcript and import that instead.`,
    );
  }
  const through = positionOf(state, seq);
  return {
    stretches: [...state.inherits, { session, offset: offsetOf(state), through }],
    horizon: await source.read(horizonAt, state, seq),
    pins: state.context.pins.filter(({ position }) => position <= through),
  };
}

import type { EventData, EventType, Position, Seq, SessionEvent } from '../../schema/events.js';
import type { SessionState } from '../../schema/state.js';
import { readEvents } from '../../store/events.js';
import type { Journal } from '../../store/journal.js';
import { statePart } from '../state.js';
import { type Guide, type GuideStatus, guideKey } from './contract.js';

type Switched = EventData<'guide.switched'>;

interface Guides {
  /** The last word on each skill and playbook that has had one, by {@link guideKey}. */
  guides: Record<string, Switched & { position: Position }>;
  /** The last `guides.listed` event. */
  catalogue?: { seq: Seq; hash: string };
}

const noGuides = (): Guides => ({ guides: {} });

export const guideState = statePart('agenda', noGuides, foldGuides);

function foldGuides(part: Guides, { type, data, seq }: SessionEvent, position: Position): void {
  switch (type) {
    case 'guide.switched':
      if (isActivePlaybook(data)) release(part, isActivePlaybook);
      part.guides[guideKey(data)] = { ...data, position };
      break;
    case 'guides.listed':
      part.catalogue = { seq, hash: data.hash };
      break;
    case 'context.cleared':
      release(part, ({ mode }) => mode === 'loaded');
      break;
  }
}

function isActivePlaybook({ kind, mode }: Switched): boolean {
  return kind === 'playbook' && (mode === 'on' || mode === 'loaded');
}

function release({ guides }: Guides, test: (switched: Switched) => boolean): void {
  for (const switched of Object.values(guides)) if (test(switched)) switched.mode = 'auto';
}

export function modeOf(state: SessionState, guide: Pick<Guide, 'kind' | 'name'>): Switched['mode'] | undefined {
  return guideState.of(state).guides[guideKey(guide)]?.mode;
}

/** A skill that the model loaded lapses when compaction passes it. All else stays until it is switched. */
export function guideStatusOf(state: SessionState, { kind, name, description }: Guide): GuideStatus {
  const { mode = 'auto', position = 0 } = guideState.of(state).guides[guideKey({ kind, name })] ?? {};
  if (mode !== 'loaded') return { kind, name, description, mode, active: mode === 'on' };
  return { kind, name, description, mode: 'auto', active: kind === 'playbook' || position > state.context.through };
}

export async function inheritGuides(source: Journal, seq: Seq, fork: Journal): Promise<void> {
  if (Object.keys(guideState.of(source.state).guides).length === 0) return;
  const then = noGuides();
  const events = await source.read(readEvents<EventType>, {
    through: seq,
    types: ['guide.switched', 'context.cleared'],
  });
  for (const event of events) foldGuides(then, event, 0);
  for (const { position: _source, ...switched } of Object.values(then.guides)) fork.append('guide.switched', switched);
}

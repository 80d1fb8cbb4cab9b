import { type Goal, type Guide, type GuideStatus, guideKey } from '../agenda.js';
import type { EventData, Position, SessionEvent } from '../events.js';

/** What a session is working towards, and by which instructions. */
export interface Agenda {
  /** Open goals, with their sub-goals whether open or done. `position` is that of the last change. */
  goals: (Goal & { position: Position })[];
  /** How many goals have been set. */
  goalsSet: number;
  /** The last word on each skill and playbook that has had one, by {@link guideKey}. */
  guides: Record<string, EventData<'guide.switched'> & { position: Position }>;
  /** The last `guides.listed` event. */
  catalogue?: { seq: number; hash: string };
}

export const emptyAgenda = (): Agenda => ({ goals: [], goalsSet: 0, guides: {} });

export function foldAgenda(agenda: Agenda, { type, data, seq }: SessionEvent, position: Position): void {
  switch (type) {
    case 'goal.changed': {
      const index = agenda.goals.findIndex(({ id }) => id === data.id);
      const changed = { ...data, position };
      if (index === -1) agenda.goalsSet++;
      agenda.goals = index === -1 ? [...agenda.goals, changed] : agenda.goals.with(index, changed);
      if (data.done && !data.parent)
        agenda.goals = agenda.goals.filter(({ id, parent }) => id !== data.id && parent !== data.id);
      break;
    }
    case 'guide.switched':
      if (data.kind === 'playbook' && isEngaged(data))
        release(agenda, (one) => one.kind === 'playbook' && isEngaged(one));
      agenda.guides[guideKey(data)] = { ...data, position };
      break;
    case 'guides.listed':
      agenda.catalogue = { seq, hash: data.hash };
      break;
    case 'context.cleared':
      agenda.goals = [];
      release(agenda, ({ mode }) => mode === 'loaded');
      break;
  }
}

function isEngaged({ mode }: EventData<'guide.switched'>): boolean {
  return mode === 'on' || mode === 'loaded';
}

function release({ guides }: Agenda, test: (switched: EventData<'guide.switched'>) => boolean): void {
  for (const switched of Object.values(guides)) if (test(switched)) switched.mode = 'auto';
}

/** A skill that the model loaded lapses when compaction passes it. All else stays until it is switched. */
export function statusOf(agenda: Agenda, through: number, { kind, name, description }: Guide): GuideStatus {
  const { mode = 'auto', position = 0 } = agenda.guides[guideKey({ kind, name })] ?? {};
  if (mode !== 'loaded') return { kind, name, description, mode, active: mode === 'on' };
  return { kind, name, description, mode: 'auto', active: kind === 'playbook' || position > through };
}

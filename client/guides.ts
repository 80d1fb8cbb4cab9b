import { type Guide, type GuideStatus, guideKey, guidesOf, noSuchGuide } from '../schema/agenda.js';
import { agentsOf } from '../schema/app.js';
import { Refusal } from '../schema/refusal.js';
import type { Command } from '../schema/signals.js';
import { statusOf } from '../schema/state/agenda.js';
import type { SessionState } from '../schema/state.js';
import { eventAt } from '../store/events.js';
import type { Backend } from './backend.js';

function catalogueOf({ app }: Backend, state: SessionState): Guide[] | undefined {
  const agent = app && (state.agent === undefined ? app.agents[0] : agentsOf(app).get(state.agent));
  return agent && guidesOf(agent);
}

/** Without the app, the catalogue is the one that was logged with the session's last request. */
export async function listGuides(backend: Backend, session: string, state: SessionState): Promise<GuideStatus[]> {
  const { agenda, context } = state;
  const logged = async (): Promise<Guide[]> =>
    agenda.catalogue ? (await eventAt(backend.db, session, agenda.catalogue.seq, 'guides.listed')).data.guides : [];
  return (catalogueOf(backend, state) ?? (await logged())).map((guide) => statusOf(agenda, context.through, guide));
}

/** Where the app is known, a wrong name is refused at once, and not by the worker. */
export function checkGuide(backend: Backend, state: SessionState, command: Command): void {
  if (command.signal !== 'skill' && command.signal !== 'playbook') return;
  const wanted = { kind: command.signal, name: command.payload.name };
  const known = catalogueOf(backend, state);
  if (known && !known.map(guideKey).includes(guideKey(wanted)))
    throw new Refusal('not_found', noSuchGuide(wanted, known));
}

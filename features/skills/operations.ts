import { z } from 'zod';
import { type App, agentsOf, findAgent } from '../../schema/app.js';
import { Refusal } from '../../schema/refusal.js';
import { guideName } from '../../schema/skill.js';
import type { SessionState } from '../../schema/state.js';
import type { Database } from '../../store/database.js';
import { eventAt } from '../../store/events.js';
import { defineOperation } from '../operation.js';
import type { Signal } from '../signal.js';
import { type Guide, type GuideKind, guideKey, guideMode, guideStatus, guidesOf, noSuchGuide } from './contract.js';
import { guideState, guideStatusOf, modeOf } from './state.js';

const MOST_SWITCHES = 500;
const guideSwitch = z.strictObject({ name: guideName, mode: guideMode });

function switchSignal<Kind extends GuideKind>(
  kind: Kind,
): Signal<typeof guideSwitch, `POST /v1/sessions/{id}/${Kind}s`> {
  return {
    description: `Switch a ${kind}: { name, mode: "on" | "off" | "auto" }`,
    summary: `Switch a ${kind} on or off`,
    payload: guideSwitch,
    route: `POST /v1/sessions/{id}/${kind}s`,
    creates: true,
    check(app, state, { name }) {
      const known = catalogueOf(app, state);
      if (known && !known.map(guideKey).includes(guideKey({ kind, name })))
        throw new Refusal('not_found', noSuchGuide({ kind, name }, known));
    },
    // Only a worker is sure to know the catalogue, so the next step is what reports a name that is not in it.
    perform(journal, { name, mode }, key) {
      const isNew = modeOf(journal.state, { kind, name }) === undefined;
      if (isNew && Object.keys(guideState.of(journal.state).guides).length >= MOST_SWITCHES)
        throw new Refusal('conflict', `A session can switch at most ${MOST_SWITCHES} skills and playbooks.`);
      journal.append('guide.switched', { kind, name, mode }, key);
    },
  };
}

export const GUIDE_SIGNALS = { skill: switchSignal('skill'), playbook: switchSignal('playbook') };

export const GUIDE_OPERATIONS = {
  'GET /v1/sessions/{id}/skills': defineOperation({
    name: 'skills',
    summary: 'List the skills and playbooks, and which are active',
    right: 'read',
    returns: z.object({ skills: z.array(guideStatus) }),
    async run({ app, db, session, state }) {
      const catalogue = (app && catalogueOf(app, state)) ?? (await loggedCatalogue(db, session, state));
      return { skills: catalogue.map((guide) => guideStatusOf(state, guide)) };
    },
  }),
};

function catalogueOf(app: App, state: SessionState): Guide[] | undefined {
  const name = state.nextAgent ?? state.agent;
  const agent = name === undefined ? app.agents[0] : findAgent(agentsOf(app).values(), name);
  return agent && guidesOf(agent);
}

/** As of the session's last request. */
async function loggedCatalogue(db: Database, session: string, state: SessionState): Promise<Guide[]> {
  const { catalogue } = guideState.of(state);
  return catalogue ? (await eventAt(db, session, catalogue.seq, 'guides.listed')).data.guides : [];
}

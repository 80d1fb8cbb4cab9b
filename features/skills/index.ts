import type { History } from '../../context/history.js';
import { hashOf } from '../../retrieval/indexing.js';
import type { Agent } from '../../schema/agent.js';
import type { Draft } from '../../schema/events.js';
import type { Skill } from '../../schema/skill.js';
import type { SessionState } from '../../schema/state.js';
import type { Behaviour, Feature } from '../feature.js';
import { injectedBy } from '../in-view.js';
import { GUIDE_EVENTS, type Guide, type GuideKind, guideKey, guidesOf, noSuchGuide } from './contract.js';
import { GUIDE_OPERATIONS, GUIDE_SIGNALS } from './operations.js';
import { guideState, guideStatusOf, inheritGuides, modeOf } from './state.js';
import { briefOf, guideTools, loaderOf } from './tools.js';

const HEADINGS: Record<GuideKind, string> = {
  skill: 'Skills are instructions for particular tasks. When one fits, load it with load_skill before you start.',
  playbook: 'Playbooks are procedures, of which you follow one at a time. Start one with load_playbook.',
};

/**
 * Skills and playbooks. Tools, callers and the curator only log which should be active; before each request this
 * makes up the difference between that and what the model can see.
 */
export const skills: Feature = {
  name: 'guides',
  events: GUIDE_EVENTS,
  outside: ['guide.switched'],
  state: guideState,
  signals: GUIDE_SIGNALS,
  operations: GUIDE_OPERATIONS,
  inherit: inheritGuides,
  forAgent,
};

function forAgent(agent: Agent): Behaviour | undefined {
  const all = guidesOf(agent);
  if (all.length === 0) return undefined;
  return {
    tools: ({ delegate }, { state }) => guideTools(agent, state, delegate),
    instructions: ({ state }) =>
      [catalogueOf('skill', all, state), catalogueOf('playbook', all, state)].filter(Boolean).join('\n\n'),
    remind: ({ state }, view) => [
      ...listing(all, state),
      ...strays(all, state),
      ...all.flatMap((guide) => withdrawal(guide, state, view)),
      ...all.flatMap((guide) => briefing(guide, state, view)),
    ],
  };
}

/** It leaves in those that are active or off, so that switching one does not start a new epoch. */
function catalogueOf(kind: GuideKind, all: (Skill & Guide)[], { child }: SessionState): string {
  const offered = all.filter((guide) => guide.kind === kind && !guide.manual);
  if (offered.length === 0 || child?.tools?.includes(loaderOf(kind)) === false) return '';
  const lines = offered.map(
    ({ name, description, subAgent }) =>
      `- ${name}${subAgent ? ' (runs as a sub-agent, so give it a task)' : ''}: ${description.replace(/\s+/g, ' ')}`,
  );
  return [HEADINGS[kind], ...lines].join('\n');
}

/** Lets a client that does not have the app list the catalogue. */
function listing(all: Guide[], state: SessionState): Draft[] {
  const listed = all.map(({ kind, name, description }) => ({ kind, name, description }));
  const hash = hashOf(JSON.stringify(listed));
  return hash === guideState.of(state).catalogue?.hash
    ? []
    : [{ type: 'guides.listed', data: { guides: listed, hash } }];
}

function strays(all: Guide[], state: SessionState): Draft[] {
  const known = new Set(all.map(guideKey));
  return Object.values(guideState.of(state).guides)
    .filter((switched) => (switched.mode === 'on' || switched.mode === 'off') && !known.has(guideKey(switched)))
    .flatMap(({ kind, name }): Draft[] => [
      {
        type: 'signal.rejected',
        data: { signal: kind, error: { code: 'not_found', message: noSuchGuide({ kind, name }, all) } },
      },
      { type: 'guide.switched', data: { kind, name, mode: 'auto' } },
    ]);
}

/** The edition of a guide that the model was last given, unless it was withdrawn since or has left the view. */
function editionIn(view: History, guide: Guide): string | undefined {
  return injectedBy(view, guide.kind).findLast(({ refs }) => refs?.[0] === guideKey(guide))?.refs?.[1];
}

function briefing(guide: Skill & Guide, state: SessionState, view: History): Draft[] {
  if (!guideStatusOf(state, guide).active) return [];
  const edition = hashOf(guide.instructions);
  if (editionIn(view, guide) === edition) return [];
  const refs = [guideKey(guide), edition];
  return [{ type: 'context.injected', data: { as: 'instruction', from: guide.kind, text: briefOf(guide), refs } }];
}

/** A request only grows, so what the model has read can only be countermanded. */
function withdrawal(guide: Guide, state: SessionState, view: History): Draft[] {
  const mode = modeOf(state, guide);
  if ((mode !== 'off' && mode !== 'auto') || !editionIn(view, guide)) return [];
  const text = `The ${guide.kind} "${guide.name}" is no longer active. Stop following it.`;
  return [{ type: 'context.injected', data: { as: 'instruction', from: guide.kind, text, refs: [guideKey(guide)] } }];
}

import { z } from 'zod';
import type { Skill } from '../../schema/skill.js';

/** Skills and playbooks work alike, and the log's word for either is guide. */
const guideKind = z.enum(['skill', 'playbook']);
export type GuideKind = z.infer<typeof guideKind>;

/** A skill or a playbook, as a catalogue lists it. */
export const guide = z.object({ kind: guideKind, name: z.string(), description: z.string() });
export type Guide = z.infer<typeof guide>;

/** A caller's choice. With `auto`, which is how each starts, the model or the curator may load it. */
export const guideMode = z.enum(['on', 'off', 'auto']);
export type GuideMode = z.infer<typeof guideMode>;

export const guideStatus = guide.extend({ mode: guideMode, active: z.boolean() });
export type GuideStatus = z.infer<typeof guideStatus>;

export const GUIDE_EVENTS = {
  /** The agent's skills and playbooks, whenever they differ from the last list. */
  'guides.listed': z.object({ guides: z.array(guide), hash: z.string() }),
  /** `loaded` is the model's or the curator's doing. A playbook that becomes active ends the one before. */
  'guide.switched': guide.omit({ description: true }).extend({ mode: z.enum([...guideMode.options, 'loaded']) }),
};

type Events = typeof GUIDE_EVENTS;
declare module '../../schema/events.js' {
  interface EventSchemas extends Events {}
}

/** The kinds have separate names, and letter case tells none apart. */
export function guideKey({ kind, name }: Pick<Guide, 'kind' | 'name'>): string {
  return `${kind}:${name.toLowerCase()}`;
}

type Guided = { skills?: readonly Skill[]; playbooks?: readonly Skill[] };

export function guidesOf({ skills = [], playbooks = [] }: Guided): (Skill & Guide)[] {
  return [
    ...skills.map((one) => ({ ...one, kind: 'skill' as const })),
    ...playbooks.map((one) => ({ ...one, kind: 'playbook' as const })),
  ];
}

export function noSuchGuide({ kind, name }: Pick<Guide, 'kind' | 'name'>, known: readonly Guide[]): string {
  const names = known.filter((one) => one.kind === kind).map((one) => one.name);
  return `There is no ${kind} ${JSON.stringify(name)}. Choose from: ${names.join(', ') || 'none'}.`;
}

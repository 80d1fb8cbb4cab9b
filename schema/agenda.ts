import { z } from 'zod';

export const goal = z.object({
  id: z.string(),
  text: z.string(),
  /** Set on a sub-goal, which can have none of its own. */
  parent: z.string().optional(),
  done: z.boolean(),
});
export type Goal = z.infer<typeof goal>;

/** Each top-level goal, followed by its sub-goals. */
export function inOutline<T extends Goal>(goals: T[]): T[] {
  const roots = goals.filter(({ parent }) => !parent);
  return roots.flatMap((root) => [root, ...goals.filter(({ parent }) => parent === root.id)]);
}

const guideKind = z.enum(['skill', 'playbook']);
export type GuideKind = z.infer<typeof guideKind>;

/** A skill or a playbook, as a catalogue lists it. */
export const guide = z.object({ kind: guideKind, name: z.string(), description: z.string() });
export type Guide = z.infer<typeof guide>;

export const guideName = z.string().regex(/^[^\p{Cc}\p{Cs}]{1,64}$/u, 'use 1 to 64 printable characters');

/** A caller's choice. With `auto`, which is how each starts, the model or the curator may load it. */
export const guideMode = z.enum(['on', 'off', 'auto']);
export type GuideMode = z.infer<typeof guideMode>;

export const guideStatus = guide.extend({ mode: guideMode, active: z.boolean() });
export type GuideStatus = z.infer<typeof guideStatus>;

export const skill = z.strictObject({
  name: guideName,
  /** Tells the model when to load it. */
  description: z.string().min(1),
  instructions: z.string().min(1),
  /** Runs as a sub-agent that sees the latest turns and has only these tools. */
  subAgent: z.strictObject({ tools: z.array(z.string()) }).optional(),
  /** Left out of the model's catalogue, so that only a caller can switch it on. */
  manual: z.boolean().optional(),
  /** The files beside its instructions, which the model may read. `names` are relative to `folder`. */
  files: z.strictObject({ folder: z.string(), names: z.array(z.string()) }).optional(),
});
export type Skill = z.infer<typeof skill>;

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

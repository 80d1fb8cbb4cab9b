import type { Check } from '../evidence.js';
import { EFFECT_CHECKS } from './effects.js';
import { MESSAGE_CHECKS } from './messages.js';
import { OUTCOME_CHECKS } from './outcomes.js';
import { OWNER_CHECKS } from './owners.js';
import { REQUEST_CHECKS } from './requests.js';
import { STORE_CHECKS, type Stores } from './stores.js';

/** A check's name is the kind of violation that it finds. Each needs a sabotage of the same name. */
export const EVIDENCE_CHECKS: Record<string, Check> = {
  ...MESSAGE_CHECKS,
  ...OUTCOME_CHECKS,
  ...EFFECT_CHECKS,
  ...REQUEST_CHECKS,
  ...OWNER_CHECKS,
  'process crashed': ({ crashes }) => crashes,
};

export type Violation = [kind: string, detail: string];

export async function checkAll(stores: Stores): Promise<Violation[]> {
  const run = async ([kind, check]) => [...(await check())].map((detail): Violation => [kind, detail]);
  const ofStores = Object.entries(STORE_CHECKS).map(([kind, check]) => [kind, () => check(stores)] as const);
  const ofEvidence = Object.entries(EVIDENCE_CHECKS).map(
    ([kind, check]) => [kind, () => check(stores.evidence)] as const,
  );
  const writes = ([kind]) => kind === 'projection differs';
  const found = await Promise.all([...ofStores.filter((check) => !writes(check)), ...ofEvidence].map(run));
  return [...found.flat(), ...(await run(ofStores.find(writes)))];
}

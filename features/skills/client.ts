import type { SessionInput } from '../../schema/signals.js';
import type { OperationCall } from '../operation.js';
import type { OperationsOf } from '../signal.js';
import type { GuideKind, GuideMode, GuideStatus } from './contract.js';
import type { GUIDE_OPERATIONS, GUIDE_SIGNALS } from './operations.js';

export interface SkillMethods {
  skills(): Promise<GuideStatus[]>;
  playbooks(): Promise<GuideStatus[]>;
  /** It holds from the next model call on. `auto` ends it too, but lets the model load it again. */
  switchSkill(name: string, mode: GuideMode): Promise<void>;
  /** Switching one on ends the one that was active. */
  switchPlaybook(name: string, mode: GuideMode): Promise<void>;
}

export function skillMethods(
  call: OperationCall<typeof GUIDE_OPERATIONS & OperationsOf<typeof GUIDE_SIGNALS>>,
  input: SessionInput,
): SkillMethods {
  const list = (kind: GuideKind) => async () =>
    (await call('GET /v1/sessions/{id}/skills')).skills.filter((guide) => guide.kind === kind);
  const change = (kind: GuideKind) => async (name: string, mode: GuideMode) => {
    await call(`POST /v1/sessions/{id}/${kind}s`, { body: { name, mode }, query: { agent: input.agent }, input });
  };
  return {
    skills: list('skill'),
    playbooks: list('playbook'),
    switchSkill: change('skill'),
    switchPlaybook: change('playbook'),
  };
}

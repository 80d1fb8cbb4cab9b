import type { Agent, MemoryOptions } from '../../schema/agent.js';

const DEFAULT = { recall: 1000, defragmentEvery: '1d', pruneAfter: '90d' };

export type MemorySettings = Required<MemoryOptions>;

export function memorySettings({ memory, context, model }: Agent): MemorySettings {
  const given = typeof memory === 'object' ? memory : {};
  return {
    model: given.model ?? context?.model ?? model,
    recall: given.recall ?? DEFAULT.recall,
    defragmentEvery: given.defragmentEvery ?? DEFAULT.defragmentEvery,
    pruneAfter: given.pruneAfter ?? DEFAULT.pruneAfter,
  };
}

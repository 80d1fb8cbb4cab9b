import { curator } from './curator/index.js';
import { documents } from './documents/index.js';
import type { Feature } from './feature.js';
import { goals } from './goals/index.js';
import { memory } from './memory/index.js';
import { refinement } from './refinement/index.js';
import { skills } from './skills/index.js';
import { soul } from './soul/index.js';
import { structuredOutput } from './structured-output/index.js';

/** In the order in which they act. */
export const FEATURES: Feature[] = [soul, curator, skills, goals, memory, structuredOutput, documents, refinement];

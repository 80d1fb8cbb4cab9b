import { z } from 'zod';
import { entry, toolSpec } from '../schema/model.js';
import type { SessionState } from '../schema/state.js';
import { allowanceOf, budgetOf } from './budget.js';
import { epochFor } from './epoch.js';
import type { History } from './history.js';
import { entryTokens, type Setup, setupTokens, sum } from './tokens.js';
import { LAYERS, viewportOf } from './viewport.js';

/** What the model sees. Token counts are estimates, scaled by what the provider last reported. */
export const contextReport = z.object({
  /** Empty before the first request. */
  model: z.string(),
  budget: z.number(),
  tokens: z.number(),
  setup: z.object({ instructions: z.string(), tools: z.array(toolSpec), tokens: z.number() }),
  layers: z.array(
    z.object({
      name: z.enum(LAYERS),
      allowance: z.number(),
      tokens: z.number(),
      entries: z.array(z.object({ position: z.int(), tokens: z.number(), entry })),
    }),
  ),
});
export type ContextReport = z.infer<typeof contextReport>;

const NO_SETUP: Setup = { agent: '', model: '', instructions: '', tools: [], settings: {}, budget: budgetOf() };

/** The next request as far as the log determines it: under the last setup, and with the latest summaries. */
export function inspectContext(logged: History, state: SessionState): ContextReport {
  const configured = logged.find(({ position }) => position === state.context.setup?.position);
  const setup = configured?.type === 'agent.configured' ? configured.data : NO_SETUP;
  const history: History = configured
    ? logged
    : [{ position: 0, at: '', type: 'agent.configured', data: { ...setup, hash: '' } }, ...logged];
  const { ratio } = state.context;
  const scaled = (tokens: number): number => Math.round(tokens * ratio);
  const allowance = allowanceOf(setup.budget, setupTokens(setup), ratio);
  const viewport = viewportOf(history, epochFor({ history, state, allowance }).epoch);

  const layers = LAYERS.map((name) => {
    const entries = viewport[name].map(({ position, entry }) => ({
      position,
      tokens: scaled(entryTokens(entry)),
      entry,
    }));
    return { name, allowance: scaled(allowance[name]), tokens: sum(entries, ({ tokens }) => tokens), entries };
  });
  const fixed = scaled(setupTokens(setup));
  return {
    model: setup.model,
    budget: setup.budget.tokens,
    tokens: fixed + sum(layers, ({ tokens }) => tokens),
    setup: { instructions: setup.instructions, tools: setup.tools, tokens: fixed },
    layers,
  };
}

// The names that the app, the senders and the checks must agree on.

export const OWNERS = ['acme', 'globex', 'initech'];
export const tokenOf = (owner: string) => `token-of-${owner}`;

/**
 * The models of each agent, as protocol and name. No two agents share one, since workers tell each other which models
 * are down, and an outage should leave some sessions at work for other faults to strike.
 */
export const MODELS = {
  'clerk-0': [
    ['anthropic', 'claude-sonnet-5'],
    ['responses', 'gpt-5.6-spare'],
  ],
  'clerk-1': [['responses', 'gpt-5.6']],
  'clerk-2': [['chat', 'local']],
  helper: [['responses', 'gpt-5.6-helper']],
} as const;

export const agentUsing = (model: string) =>
  Object.keys(MODELS).find((agent) => MODELS[agent].some(([, name]) => name === model));

export type Version = 1 | 2;

export const ONCE_TOOLS = ['send', 'pay', 'refund'];
export const APPROVED_TOOLS = ['pay', 'refund'];
export const DELEGATIONS = ['helper', 'spawn_agent'];

/** What the world may tell a tool to do before it returns. */
export type Mischief = 'throw' | 'reject' | 'block';
/** Past a heartbeat's 7 seconds, a workflow task's 10, and the 10 that a transaction may idle. */
export const STALL_MS = 11_000;

/** Every text starts with a label such as `#acme/s4/17`: who wrote it, for which session, and a number. */
export const labelOf = (owner: string, name: string, number: number | string) => `#${owner}/${name}/${number}`;
export const labelsIn = (text: string): string[] => text.match(/#[a-z]+\/\w+\/\w+/g) ?? [];
export const authorOf = (label: string) => label.slice(1).split('/')[0];
export const nameIn = (label: string) => label.split('/')[1];

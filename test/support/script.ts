import type { Reply, Seen } from './model-server/index.js';

/**
 * A model that does as its message says. `call a b` calls those tools, `call a {"x":1}` gives one its input, and the
 * results are answered with `got ...`. Anything else is echoed.
 */
export function obedient({ last, results, toolChoice }: Seen): Reply {
  if (last.role === 'tool') return { text: `got ${results.map(({ text }) => text).join(' | ')}` };
  if (!last.text.startsWith('call ') || toolChoice === 'none') return { text: `echo: ${last.text}` };
  const calls = last.text.slice(5).matchAll(/([\w-]+)(?: (\{.*?\})(?= [\w-]+(?: |$)|$))?/g);
  return { reasoning: 'As asked.', calls: [...calls].map(([, name, input = '{}']) => ({ name, arguments: input })) };
}

/** The message that has {@link obedient} make one call. Unlike the spelled-out form, it nests. */
export const call = (name: string, input: object = {}) =>
  `call ${name} ${JSON.stringify(input).replaceAll(' ', '\\u0020')}`;

import type { Facilities, Situation } from '../../features/feature.js';
import type { Tool, Toolset } from '../../schema/tool.js';
import { bounded } from '../../timing/deadline.js';
import { runAppCode } from '../app-code.js';
import { featuresOf } from '../features.js';
import { delegate, delegationTools } from './delegation.js';
import { readOutputTool } from './read-output.js';

export function isToolset(source: Tool | Toolset): source is Toolset {
  return 'tools' in source;
}

/** The tools that a session may use now, by name. Asked before each model call, and again when a call runs. */
export async function offeredTools(
  runtime: Facilities,
  situation: Situation,
  signal: AbortSignal,
): Promise<Map<string, Tool>> {
  const { agent, state, context } = situation;
  /** A failure costs only the tools that it concerns. */
  const ask = async <T>(name: string, question: () => T | Promise<T>): Promise<T | undefined> =>
    bounded(signal, () =>
      runAppCode(runtime.log, { source: `offering ${name}`, session: context.session }, question),
    ).catch((err) => {
      signal.throwIfAborted();
      runtime.log.warn(
        { err, session: context.session },
        `Could not tell whether "${name}" is available, so it is left out.`,
      );
      return undefined;
    });

  const added = featuresOf(agent).flatMap((feature) => feature.tools?.({ ...runtime, delegate }, situation) ?? []);
  const sources = [...(agent.tools ?? []).flat(), ...added, ...delegationTools(situation)];
  const listed = await Promise.all(
    sources.map(async (source) =>
      isToolset(source) ? ((await ask(source.name, () => source.tools(context))) ?? []) : source,
    ),
  );
  const offered = new Map<string, Tool>();
  for (const tool of listed.flat()) {
    const { name, available } = tool;
    if (offered.has(name) || state.child?.tools?.includes(name) === false) continue;
    if (!available || (await ask(name, () => available(context)))) offered.set(name, tool);
  }
  const reader = readOutputTool(runtime.db);
  if (offered.size > 0 && !offered.has(reader.name)) offered.set(reader.name, reader);
  return offered;
}

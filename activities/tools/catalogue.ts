import type { Facilities, Situation } from '../../features/feature.js';
import type { Tool, Toolset } from '../../schema/tool.js';
import { withholds } from '../../schema/withheld.js';
import { bounded } from '../../timing/deadline.js';
import { runAppCode } from '../app-code.js';
import { featuresOf } from '../features.js';
import { delegate, delegationTools } from './delegation.js';
import { readOutputTool } from './read-output.js';

export function isToolset(source: Tool | Toolset): source is Toolset {
  return 'tools' in source;
}

export interface Catalogue {
  /** The tools that a session may use now, by name. */
  offered: Map<string, Tool>;
  /** Whether this worker knows the tool, and the session may not use it. */
  isWithheld(name: string): boolean;
  /** Whether a toolset or an `available` function failed to answer. */
  isIncomplete: boolean;
}

const builtIn = new WeakSet<Tool>();

/** For a tool from a catalogue: whether Perdure added it, and not the app. */
export function isBuiltIn(tool: Tool): boolean {
  return builtIn.has(tool);
}

export async function offeredTools(
  runtime: Facilities,
  situation: Situation,
  signal: AbortSignal,
): Promise<Map<string, Tool>> {
  return (await catalogueOf(runtime, situation, signal)).offered;
}

/** Asked before each model call, and again when a call runs. */
export async function catalogueOf(runtime: Facilities, situation: Situation, signal: AbortSignal): Promise<Catalogue> {
  const { agent, state, context } = situation;
  let isIncomplete = false;
  /** A failure costs only the tools that it concerns. */
  const ask = async <T>(name: string, question: () => T | Promise<T>): Promise<T | undefined> =>
    bounded(signal, () =>
      runAppCode(runtime.log, { source: `offering ${name}`, session: context.session }, question),
    ).catch((err) => {
      signal.throwIfAborted();
      isIncomplete = true;
      runtime.log.warn(
        { err, session: context.session },
        `Could not tell whether "${name}" is available, so it is left out.`,
      );
      return undefined;
    });

  const added = featuresOf(agent).flatMap((feature) => feature.tools?.({ ...runtime, delegate }, situation) ?? []);
  added.push(...delegationTools(situation));
  for (const tool of added) builtIn.add(tool);
  const sources = [...(agent.tools ?? []).flat(), ...added];
  const listed = await Promise.all(
    sources.map(async (source) =>
      isToolset(source) ? ((await ask(source.name, () => source.tools(context))) ?? []) : source,
    ),
  );
  const offered = new Map<string, Tool>();
  const withheld = new Set<string>();
  for (const tool of listed.flat()) {
    const { name, available } = tool;
    if (offered.has(name) || state.child?.tools?.includes(name) === false) continue;
    const isAvailable = !available || (await ask(name, async () => Boolean(await available(context))));
    if (isAvailable) offered.set(name, tool);
    else if (isAvailable === false) withheld.add(name);
  }
  const reader = readOutputTool(runtime.db);
  if (offered.size > 0 && !offered.has(reader.name)) offered.set(reader.name, reader);
  const isWithheld = (name: string): boolean => withheld.has(name) || listed.some((tools) => withholds(tools, name));
  return { offered, isWithheld, isIncomplete };
}

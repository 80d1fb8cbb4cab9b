import { readdirSync, readFileSync } from 'node:fs';
import { basename, extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { z } from 'zod';
import { decodeText } from '../markdown/decode.js';
import { splitFrontMatter } from '../markdown/front-matter.js';
import { type Agent, type AgentDefinition, defineAgent, type Model } from '../schema/agent.js';
import { modelSettings } from '../schema/model.js';
import { describeIssues } from '../schema/refusal.js';
import { messageOf } from '../schema/text.js';

export interface AgentFileOptions {
  /** For files that name no model, or `inherit`. */
  model: Model;
  /** Short names that files may use, such as `{ haiku: 'anthropic/MODEL_ID' }`. */
  models?: Record<string, Model>;
  /** The tools and toolsets that files may name. A file gets only those it lists. */
  tools?: AgentDefinition['tools'];
}

const names = z
  .union([z.array(z.string()), z.string().transform((list) => list.split(','))])
  .transform((list) => list.map((name) => name.trim()).filter(Boolean))
  .nullish();

/** Other fields are ignored, since these files are shared with other agents. */
const frontMatter = modelSettings.extend({
  name: z.string().optional(),
  description: z.string(),
  model: z.string().optional(),
  tools: names,
  agents: names,
  maxSteps: z.number().optional(),
  inherit: z.boolean().optional(),
});

type AgentFile = z.infer<typeof frontMatter> & { path: string; name: string; instructions: string };

/** Specialists from a folder of Markdown files: the front matter describes one, and the body is its instructions. */
export function loadAgents(folder: string | URL, options: AgentFileOptions): Agent[] {
  const root = typeof folder === 'string' ? folder : fileURLToPath(folder);
  const entries = readdirSync(root).filter((name) => /^(?!\.|readme\.).*\.md$/i.test(name));
  const files = entries.sort().map((name) => inFile(join(root, name), read));
  const built = new Map<AgentFile, Agent>();

  const build = (file: AgentFile, callers: AgentFile[]): Agent => {
    const { path, model = 'inherit', tools, agents, ...fields } = file;
    const specialists = (agents ?? []).map((name) => {
      const specialist = inFile(path, () => named(files, name, 'agent'));
      if ([...callers, file].includes(specialist)) throw new Error(`${path}: "${name}" would be its own specialist.`);
      return build(specialist, [...callers, file]);
    });
    const define = (): Agent =>
      defineAgent({
        ...fields,
        model: model === 'inherit' ? options.model : (options.models?.[model] ?? model),
        tools: (tools ?? []).map((name) => named((options.tools ?? []).flat(), name, 'tool')),
        agents: specialists,
      });
    const agent = built.get(file) ?? inFile(path, define);
    built.set(file, agent);
    return agent;
  };
  return files.map((file) => build(file, []));
}

function read(path: string): AgentFile {
  const { data, body } = splitFrontMatter(decodeText(readFileSync(path)));
  const parsed = frontMatter.safeParse(data ?? {});
  if (!parsed.success) throw new Error(`in its front matter, ${describeIssues(parsed.error)}`);
  return { ...parsed.data, path, name: parsed.data.name ?? basename(path, extname(path)), instructions: body.trim() };
}

function named<T extends { name: string }>(known: readonly T[], name: string, kind: string): T {
  const found =
    known.find((one) => one.name === name) ?? known.find((one) => one.name.toLowerCase() === name.toLowerCase());
  if (found) return found;
  throw new Error(`there is no ${kind} "${name}". Choose from: ${known.map((one) => one.name).join(', ') || 'none'}.`);
}

export function inFile<T>(path: string, work: (path: string) => T): T {
  try {
    return work(path);
  } catch (error) {
    throw new Error(`${path}: ${messageOf(error)}`, { cause: error });
  }
}

import { readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, extname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { stripVTControlCharacters } from 'node:util';
import { z } from 'zod';
import { decodeText } from '../markdown/decode.js';
import { type FrontMatter, splitFrontMatter } from '../markdown/front-matter.js';
import { KB } from '../schema/constants.js';
import { describeIssues } from '../schema/refusal.js';
import { withoutNulls } from '../schema/signals.js';
import { guideName, type Skill } from '../schema/skill.js';
import { isBlank, previewOf } from '../schema/text.js';
import { inFile } from './agent-files.js';

const MOST = { files: 100, depth: 4, bytes: 256 * KB };

const scalar = z.union([z.string(), z.number().transform(String)]).transform((text) => text.trim());
/** A list, or names between commas or spaces. What stands in brackets belongs to its name. */
const names = z.union([z.array(z.string()), z.string().transform((list) => list.match(/[^\s,(]+(\([^)]*\))?/g) ?? [])]);

/** Other fields are ignored, since these files are shared with other agents. */
const frontMatter = z
  .object({
    name: scalar.pipe(guideName),
    description: scalar,
    context: z.unknown(),
    'allowed-tools': names,
    'disable-model-invocation': z.union([z.boolean(), z.stringbool()]),
  })
  .partial();

/**
 * Skills or playbooks from folders that hold `NAME/SKILL.md` or `NAME.md`. Where two folders have the same name, the
 * earlier one's counts.
 */
export function loadSkills(...folders: (string | URL)[]): Skill[] {
  const found = new Map<string, Skill>();
  for (const folder of folders) {
    const paths = new Map<string, string>();
    for (const path of skillFiles(resolve(typeof folder === 'string' ? folder : fileURLToPath(folder)))) {
      const skill = inFile(path, read);
      const key = skill.name.toLowerCase();
      if (paths.has(key)) throw new Error(`${path} and ${paths.get(key)} are both named "${skill.name}". Rename one.`);
      paths.set(key, path);
      if (!found.has(key)) found.set(key, skill);
    }
  }
  return [...found.values()];
}

const isMain = (name: string): boolean => /^skill\.md$/i.test(name);
/** Skills are often a cloned repository. A playbook may well be called `changelog.md`, so capitals count. */
const isRepositoryNote = (name: string): boolean =>
  /^(readme|license)\./i.test(name) ||
  /^(AGENTS|CHANGELOG|CLAUDE|CODE_OF_CONDUCT|CONTRIBUTING|SECURITY|THIRD_PARTY_NOTICES)\.md$/.test(name);
const isVisible = (name: string): boolean => !/^(\.|__|node_modules$)/.test(name);

function skillFiles(root: string, depth = 0): string[] {
  const entries = readdirSync(root).filter(isVisible).sort();
  const main = entries.find(isMain);
  if (main) return [join(root, main)];
  return entries.flatMap((name) => {
    const path = join(root, name);
    if (statSync(path, { throwIfNoEntry: false })?.isDirectory())
      return depth < MOST.depth ? skillFiles(path, depth + 1) : [];
    return depth === 0 && /\.md$/i.test(name) && !isRepositoryNote(name) ? path : [];
  });
}

function read(path: string): Skill {
  if (statSync(path).size > MOST.bytes) {
    throw new Error(`it is over ${MOST.bytes / KB} KB. Move the details to files beside it.`);
  }
  const { data, body } = splitLeniently(decodeText(readFileSync(path)).trimStart());
  const fields = Object.entries(data).map(([key, value]) => [key.toLowerCase().replaceAll('_', '-'), value]);
  const parsed = frontMatter.safeParse(withoutNulls(Object.fromEntries(fields)));
  if (!parsed.success) throw new Error(`in its front matter, ${describeIssues(parsed.error)}`);
  if (isBlank(body)) throw new Error('it has no instructions. Write them below the front matter.');
  return skillOf(path, parsed.data, body.trim());
}

function skillOf(path: string, fields: z.infer<typeof frontMatter>, instructions: string): Skill {
  const folder = isMain(basename(path)) ? dirname(path) : undefined;
  const beside = folder ? filesIn(folder).filter((name) => !isMain(name)) : [];
  // `Bash(git:*)` grants part of a tool. Nothing here could hold it to that part, so it grants none.
  const tools = (fields['allowed-tools'] ?? []).filter((tool) => !tool.includes('('));
  return {
    name: fields.name ?? (folder ? basename(folder) : basename(path, extname(path))),
    description: fields.description || previewOf(/^[^#\s].*/m.exec(instructions)?.[0] ?? instructions, 300),
    instructions,
    ...(typeof fields.context === 'string' && fields.context.toLowerCase() === 'fork' && { subAgent: { tools } }),
    ...(fields['disable-model-invocation'] && { manual: true }),
    ...(folder && beside.length > 0 && { files: { folder, names: beside.slice(0, MOST.files) } }),
  };
}

const FRONT_MATTER = /^---[\s\S]*?\n---/;
const PROSE_FIELD = /^(description|argument-hint):[ \t]+([^"'|>\s].*)$/gim;

/** Other agents accept `description: Use when: ...`, which is not YAML, and pasted text has no-break spaces. */
function splitLeniently(saved: string): FrontMatter {
  const text = stripVTControlCharacters(saved).replace(FRONT_MATTER, (block) => block.replaceAll('\u00a0', ' '));
  try {
    return splitFrontMatter(text);
  } catch {
    const quote = (_: string, key: string, value: string): string => `${key}: ${JSON.stringify(value)}`;
    return splitFrontMatter(text.replace(FRONT_MATTER, (block) => block.replace(PROSE_FIELD, quote)));
  }
}

/** The least deep come first, so that a folder of assets crowds none out. Links are left out: they could lead anywhere. */
function filesIn(folder: string, depth = 0): string[] {
  const entries = readdirSync(folder, { withFileTypes: true }).filter(({ name }) => isVisible(name));
  const found = entries.flatMap((entry) => {
    if (!entry.isDirectory() || depth >= MOST.depth) return entry.isFile() ? entry.name : [];
    return filesIn(join(folder, entry.name), depth + 1).map((name) => `${entry.name}/${name}`);
  });
  return found.sort().sort((a, b) => a.split('/').length - b.split('/').length);
}

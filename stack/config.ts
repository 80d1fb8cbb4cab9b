import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parse } from 'yaml';
import { z } from 'zod';
import { decodeText } from '../markdown/decode.js';
import { isObject } from '../schema/json.js';

const CONFIG_FILE = 'temporal-dev.yaml';

const port = z.int().min(0).max(65_535);
const name = z.string().regex(/^\w[\w.-]*$/, 'Expected letters, digits, "_", "." and "-"');
const attributeType = z.enum(['Text', 'Keyword', 'Int', 'Double', 'Bool', 'Datetime', 'KeywordList']);

const configSchema = z.strictObject({
  ports: z.strictObject({ gateway: port, postgres: port, temporal: port, temporalUi: port }).refine((ports) => {
    const fixed = Object.values(ports).filter(Boolean);
    return new Set(fixed).size === fixed.length;
  }, 'Expected a different port for each server'),
  namespace: name,
  retentionDays: z.int().min(1).max(36_500),
  searchAttributes: z.record(name, attributeType),
  dynamicConfig: z.record(name, z.json()),
  sqlitePragmas: z.record(name, z.union([z.string(), z.number(), z.boolean()])),
});

export type LocalConfig = z.infer<typeof configSchema>;

/** The shipped settings, overridden key by key by a `temporal-dev.yaml` in the given folder. */
export async function loadConfig(folder: string = process.cwd()): Promise<LocalConfig> {
  const files = [shippedFile(), join(folder, CONFIG_FILE)].filter((file) => existsSync(file));
  const merged = (await Promise.all(files.map(readYaml))).reduce(override);
  const parsed = configSchema.safeParse(merged, { reportInput: true });
  if (parsed.success) return parsed.data;
  throw new Error([`${files.at(-1)} is not valid:`, ...parsed.error.issues.map(describeIssue)].join('\n  '));
}

function shippedFile(): string {
  const besideSource = new URL(`../${CONFIG_FILE}`, import.meta.url);
  const besideDist = new URL(`../../${CONFIG_FILE}`, import.meta.url);
  return fileURLToPath(existsSync(besideSource) ? besideSource : besideDist);
}

async function readYaml(file: string): Promise<unknown> {
  try {
    return parse(decodeText(await readFile(file)));
  } catch (cause) {
    throw new Error(`${file} cannot be read as YAML: ${(cause as Error).message}`, { cause });
  }
}

/** An empty file, or a section whose lines are all commented out, parses as null and changes nothing. */
function override(base: unknown, change: unknown): unknown {
  if (!isObject(base) || !isObject(change)) return change ?? base;
  const changed = Object.entries(change).map(([key, value]) => [key, override(base[key], value) ?? null]);
  return { ...base, ...Object.fromEntries(changed) };
}

function describeIssue(issue: z.core.$ZodIssue): string {
  const place = issue.path.join('.') || 'top level';
  const found = issue.code === 'unrecognized_keys' ? '' : ` (found ${JSON.stringify(issue.input)})`;
  return `${place}: ${issue.message}${found}`;
}

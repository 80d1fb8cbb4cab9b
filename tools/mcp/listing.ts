import type { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { z } from 'zod';
import { jsonObject } from '../../schema/model.js';
import { byName } from '../remote/names.js';

const MOST_PAGES = 100;

const hint = z.boolean().optional();

/** More forgiving than the SDK's, where one odd tool costs the whole list. */
const listedTool = z.object({
  name: z.string(),
  title: z.string().optional().catch(undefined),
  description: z.string().optional().catch(undefined),
  inputSchema: jsonObject.catch({}),
  annotations: z
    .object({ readOnlyHint: hint, destructiveHint: hint, idempotentHint: hint, openWorldHint: hint })
    .catch({}),
  execution: z.object({ taskSupport: z.string() }).optional().catch(undefined),
});
export type ListedTool = z.infer<typeof listedTool>;

const page = z.object({ tools: z.array(listedTool.optional().catch(undefined)), nextCursor: z.string().nullish() });

/** Every tool that a plain call can run, by name, whatever order the server keeps them in. */
export async function listTools(client: Client): Promise<ListedTool[]> {
  if (!client.getServerCapabilities()?.tools) return [];
  const found = new Map<string, ListedTool>();
  let cursor: string | undefined;
  for (let pages = 0; pages < MOST_PAGES; pages++) {
    const { tools, nextCursor } = await client.request({ method: 'tools/list', params: { cursor } }, page);
    for (const tool of tools) if (tool && tool.execution?.taskSupport !== 'required') found.set(tool.name, tool);
    if (!nextCursor || nextCursor === cursor) return [...found.values()].sort(byName);
    cursor = nextCursor;
  }
  throw new Error(`The list of tools does not end after ${MOST_PAGES} pages.`);
}

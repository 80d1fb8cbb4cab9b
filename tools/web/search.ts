import { z } from 'zod';
import { type Duration, milliseconds } from '../../schema/duration.js';
import { keepSecrets } from '../../schema/secrets.js';
import { defineTool, type Tool, type ToolDefinition, ToolError } from '../../schema/tool.js';
import { addressRule } from './address-rule.js';
import type { Download, Policy } from './download.js';

export interface WebSearchOptions
  extends Pick<ToolDefinition<{ query: string }>, 'approval' | 'available' | 'taskQueue'> {
  /** A SearXNG instance, which may be private. Parameters in the URL, such as `language`, go with every search. */
  endpoint: string;
  /** Sent to the endpoint's origin, and to no other. */
  headers?: Record<string, string>;
  /** Default 20 seconds. */
  timeout?: Duration;
}

const SNIPPET_LENGTH = 400;

const input = z.object({
  query: z.string().trim().min(1).max(1000),
  limit: z.int().min(1).max(30).default(10),
  page: z.int().min(1).max(20).default(1),
  time_range: z.enum(['day', 'week', 'month', 'year']).optional().describe('Only results this recent.'),
});

const orEmpty = z.string().catch('');
const resultSchema = z.object({ url: z.string(), title: orEmpty, content: orEmpty, publishedDate: orEmpty });
const replySchema = z.object({
  results: z.array(resultSchema.nullable().catch(null)),
  unresponsive_engines: z.array(z.array(z.unknown())).catch([]),
});

/** The tool `web_search`, which asks a SearXNG instance. */
export function webSearch(options: WebSearchOptions): Tool {
  const endpoint = searchUrl(options?.endpoint);
  keepSecrets({ url: endpoint.href }, options.headers);
  const policy: Policy = {
    rule: addressRule([endpoint.hostname.replace(/^\[|\]$/g, '')]),
    timeoutMs: milliseconds(options.timeout ?? '20s'),
    maxBytes: 5 * 1024 * 1024,
    headers: ({ origin }) => ({ accept: 'application/json', ...(origin === endpoint.origin && options.headers) }),
  };

  return defineTool<z.infer<typeof input>, 'idempotent'>({
    name: 'web_search',
    description: 'Searches the web, and gives titles, URLs and snippets. Read a page before you rely on its snippet.',
    input,
    effect: 'idempotent',
    timeout: policy.timeoutMs + 10_000,
    approval: options.approval,
    available: options.available,
    taskQueue: options.taskQueue,
    async run({ query, limit, page, time_range }, { signal }): Promise<string> {
      const { download } = await import('./download.js');
      const url = new URL(endpoint);
      for (const [name, value] of Object.entries({ q: query, format: 'json', pageno: page, time_range })) {
        if (value !== undefined) url.searchParams.set(name, String(value));
      }
      return present(await parseReply(await download(url, policy, signal), signal), limit);
    },
  });
}

function searchUrl(endpoint: string): URL {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (!url || !/^https?:$/.test(url.protocol)) {
    throw new TypeError(`webSearch: endpoint is the http or https URL of a SearXNG, not ${JSON.stringify(endpoint)}.`);
  }
  if (url.username || url.password) throw new TypeError('webSearch: put the login in headers, not in the endpoint.');
  url.pathname = url.pathname.replace(/(\/search)?\/?$/, '/search');
  return url;
}

async function parseReply(response: Download, signal: AbortSignal): Promise<z.infer<typeof replySchema>> {
  const setup = 'Tell the user to check the endpoint, and that json is among search.formats in its settings.yml.';
  if (response.status === 403) throw new ToolError(`The search service refused the request (403). ${setup}`);
  if (response.status >= 300) {
    const { describeFailure } = await import('./content.js');
    throw new ToolError(`The search service answered ${await describeFailure(response, signal)}`);
  }
  try {
    return replySchema.parse(JSON.parse(new TextDecoder().decode(response.body)));
  } catch (cause) {
    throw new ToolError(`The search service did not answer with SearXNG's JSON. ${setup}`, { cause });
  }
}

function present({ results, unresponsive_engines }: z.infer<typeof replySchema>, limit: number): string {
  const entries = results
    .filter((result) => result !== null)
    .slice(0, limit)
    .map(({ title, url, content, publishedDate }, index) => {
      const lines = [`${index + 1}. ${brief(title)}`, url, publishedDate.slice(0, 10), brief(content)];
      return lines.filter(Boolean).join('\n');
    });
  if (entries.length > 0) return entries.join('\n\n');
  if (unresponsive_engines.length === 0) return 'No results. Try fewer or other words.';
  const failures = unresponsive_engines.map((failure) => failure.join(': ')).join('; ');
  throw new ToolError(`No results, but some search engines failed (${failures}). Try again later.`);
}

function brief(text: string): string {
  return text.replace(/\s+/g, ' ').trim().slice(0, SNIPPET_LENGTH).toWellFormed();
}

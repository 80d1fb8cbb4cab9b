import type { Provider } from 'perdure';

type Environment = Record<string, string | undefined>;

const PROVIDER = /^(anthropic|openai|openai-compatible)\//;

export async function chooseModel(env: Environment): Promise<string | Provider> {
  const { PERDURE_MODEL: named, ANTHROPIC_API_KEY, OPENAI_API_KEY, OPENAI_BASE_URL: server } = env;
  if (named && PROVIDER.test(named)) return named;
  if (ANTHROPIC_API_KEY) return `anthropic/${named || 'claude-sonnet-5'}`;
  if (server && !server.startsWith('https://api.openai.com/')) {
    return `openai-compatible/${named || (await firstModel(server, OPENAI_API_KEY))}`;
  }
  if (OPENAI_API_KEY) return `openai/${named || 'gpt-5.6'}`;
  if (named) throw new Error(`PERDURE_MODEL is "${named}", but no API key or OPENAI_BASE_URL says who serves it.`);

  console.error('No ANTHROPIC_API_KEY, OPENAI_API_KEY or OPENAI_BASE_URL is set, so a scripted model answers.');
  return (await import('./script.js')).script;
}

/** A server that lists no models is taken to have just one, which answers to any name. */
async function firstModel(server: string, key = 'none'): Promise<string> {
  const request = { headers: { authorization: `Bearer ${key}` }, signal: AbortSignal.timeout(5000) };
  const listing = await fetch(`${server.replace(/\/$/, '')}/models`, request)
    .then((response) => response.json())
    .catch(() => undefined);
  return listing?.data?.[0]?.id ?? 'default';
}

const TIMEOUT = 1000;
const ASK_AGAIN_AFTER = 60_000;

/**
 * The context size that a llama.cpp server was started with, which no table of models can know.
 * Any answer is kept for good. A server that was down or still loading is asked again after a minute.
 */
export function serverWindow(
  target: () => { baseURL: string | undefined; headers: Record<string, string> },
): () => Promise<number | undefined> {
  let answer: Promise<number | undefined> | undefined;
  let validUntil = 0;

  async function ask(): Promise<number | undefined> {
    const { baseURL, headers } = target();
    if (!baseURL) return undefined;
    const url = `${baseURL.replace(/(\/v1)?\/*$/, '')}/props`;
    const response = await fetch(url, { headers, redirect: 'manual', signal: AbortSignal.timeout(TIMEOUT) });
    const text = await response.text();
    if (response.status < 500) validUntil = Number.POSITIVE_INFINITY;
    const tokens: unknown = response.ok && JSON.parse(text).default_generation_settings?.n_ctx;
    return typeof tokens === 'number' && tokens > 0 ? tokens : undefined;
  }

  return () => {
    if (!answer || Date.now() > validUntil) {
      validUntil = Date.now() + ASK_AGAIN_AFTER;
      answer = ask().catch(() => undefined);
    }
    return answer;
  };
}

const LOOPBACK = new Set(['127.0.0.1', 'localhost', '[::1]']);

/** Some peers fetch tokenizers or send traces unasked. */
export function confineFetch(): void {
  const { fetch } = globalThis;
  globalThis.fetch = async (input, init) => {
    const { hostname } = new URL(input instanceof Request ? input.url : input);
    if (!LOOPBACK.has(hostname)) throw new Error(`The benchmark reaches only loopback, not ${hostname}.`);
    return fetch(input, init);
  };
}

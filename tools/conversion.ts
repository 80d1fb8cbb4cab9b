import { once } from 'node:events';
import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { extname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Worker } from 'node:worker_threads';
import { type HtmlToMarkdownOptions, htmlToMarkdown } from '../markdown/html.js';
import { queuesByKey } from '../timing/queues.js';

// A large document holds its thread for seconds. On the main one that would stop every activity's heartbeat.

/** A page this short converts in less time than a thread takes to start. */
const SHORT_HTML = 30_000;

/** `.ts` when this package runs from its sources, where a thread needs a loader of its own. */
const EXTENSION = extname(import.meta.url);

const THREAD = `
const { parentPort, workerData: { loader, file, name, input } } = require('node:worker_threads');
const loading = loader ? import(loader).then(({ register }) => register()).then(() => import(file)) : import(file);
loading.then((module) => module[name](...input)).then(
  (value) => parentPort.postMessage({ value }),
  (error) => parentPort.postMessage({ failure: error.message }),
);
`;

const inTurn = queuesByKey();
let jobs = 0;

export function convertHtml(html: string, options: HtmlToMarkdownOptions, signal: AbortSignal): Promise<string> {
  if (html.length <= SHORT_HTML) return htmlToMarkdown(html, options);
  return onThread('html', 'htmlToMarkdown', [html, options], signal);
}

/** A PDF is compressed, so its size says little of its cost. */
export function convertPdf(bytes: Uint8Array, signal: AbortSignal): Promise<string[]> {
  return onThread('pdf', 'pdfToText', [bytes], signal);
}

function onThread<T>(module: string, name: string, input: unknown[], signal: AbortSignal): Promise<T> {
  const file = new URL(`../markdown/${module}${EXTENSION}`, import.meta.url).href;
  const loader = EXTENSION === '.ts' && loaderUrl();
  return inTurn(String(jobs++ % availableParallelism()), async () => {
    signal.throwIfAborted();
    const thread = new Worker(THREAD, { eval: true, execArgv: [], workerData: { loader, file, name, input } });
    // A failure reaches the wait below. One that came later, with no listener, would end the process.
    thread.on('error', () => {});
    try {
      const [{ value, failure }] = await once(thread, 'message', { signal });
      if (failure !== undefined) throw new Error(failure);
      return value;
    } finally {
      await thread.terminate();
    }
  });
}

/** The module build of tsx's API. The CommonJS one cannot find its own hooks. */
function loaderUrl(): string {
  return new URL('index.mjs', pathToFileURL(createRequire(import.meta.url).resolve('tsx/esm/api'))).href;
}

import { Context } from '@temporalio/activity';
import type { Converters } from '../retrieval/formats.js';
import { ingestNext } from '../retrieval/ingestion.js';
import { bounded } from '../timing/deadline.js';
import { convertHtml, convertPdf } from '../tools/conversion.js';
import { retrieverOf } from './retriever.js';
import type { Runtime } from './runtime.js';

const HEARTBEAT_MS = 1000;
/** After this the activity reports back, which lets the workflow continue as new. */
const STINT_MS = 5000;
const CONVERSION_MS = 600_000;

export async function ingest(runtime: Runtime, owner: string): Promise<boolean> {
  const context = Context.current();
  const signal = context.cancellationSignal;
  const converters: Converters = {
    html: (html) => bounded(signal, (deadline) => convertHtml(html, {}, deadline), CONVERSION_MS),
    pdf: (bytes) => bounded(signal, (deadline) => convertPdf(bytes, deadline), CONVERSION_MS),
  };
  const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
  try {
    for (const end = Date.now() + STINT_MS; Date.now() < end; ) {
      if (!(await ingestNext(retrieverOf(runtime), owner, converters, signal))) return false;
    }
    return true;
  } finally {
    clearInterval(heartbeat);
  }
}

import type { Converters } from '../../retrieval/formats.js';
import { ingestNext } from '../../retrieval/ingestion.js';
import { bounded } from '../../timing/deadline.js';
import { convertHtml, convertPdf } from '../../tools/conversion.js';
import type { WorkerHost } from '../feature.js';
import { retrieverOf } from '../retriever.js';

/** After this the activity reports back, which lets the workflow continue as new. */
const STINT_MS = 5000;
const CONVERSION_MS = 600_000;

export async function ingest(worker: WorkerHost, owner: string, signal: AbortSignal): Promise<boolean> {
  const converters: Converters = {
    html: (html) => bounded(signal, (deadline) => convertHtml(html, {}, deadline), CONVERSION_MS),
    pdf: (bytes) => bounded(signal, (deadline) => convertPdf(bytes, deadline), CONVERSION_MS),
  };
  for (const end = Date.now() + STINT_MS; Date.now() < end; ) {
    if (!(await ingestNext(retrieverOf(worker), owner, converters, signal))) return false;
  }
  return true;
}

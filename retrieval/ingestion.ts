import { cleanText } from '../schema/json.js';
import { headOf, messageOf } from '../schema/text.js';
import { retryTransient } from '../store/database.js';
import { type Claim, claimDocument, settleDocument } from '../store/documents.js';
import type { Item } from '../store/search/items.js';
import { type ChunkDetails, type Content, type Converters, readContent } from './formats.js';
import { replaceItems } from './indexing.js';
import type { Retriever } from './retriever.js';

const MAX_ATTEMPTS = 5;

/** Reads the owner's next queued document. False if there is none. A bad one fails alone. */
export async function ingestNext(
  retriever: Retriever,
  owner: string,
  convert: Converters,
  signal?: AbortSignal,
): Promise<boolean> {
  const { db } = retriever;
  signal?.throwIfAborted();
  const claim = await claimDocument(db, owner);
  if (!claim) return false;
  let content: Content;
  try {
    if (claim.attempts > MAX_ATTEMPTS)
      throw new Error(`Reading it was cut short ${MAX_ATTEMPTS} times. Send it again, or in parts.`);
    content = await readContent(claim.upload, claim.media_type, convert);
  } catch (error) {
    signal?.throwIfAborted();
    await settleDocument(db, claim, { status: 'failed', error: headOf(cleanText(messageOf(error)), 2000) });
    return true;
  }
  const items = await retriever.embed(owner, itemsOf(claim, content), signal);
  const swap = (): Promise<void> =>
    db.transaction().execute(async (tx) => {
      const isCurrent = await settleDocument(tx, claim, { status: 'ready', text: content.text, chunks: items.length });
      if (isCurrent) await replaceItems(tx, { owner, kind: 'chunk' }, [claim.id], items);
    });
  await retryTransient(swap, signal);
  return true;
}

function itemsOf(claim: Claim, content: Content): Item<ChunkDetails>[] {
  const title = claim.title ?? content.title;
  return content.passages.map(({ text, ...place }, ordinal) => ({
    source: claim.id,
    ordinal,
    text,
    context: [...new Set([title, ...place.headings])].filter(Boolean).join(' > '),
    details: { title, ...place },
  }));
}

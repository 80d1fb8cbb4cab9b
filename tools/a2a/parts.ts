import type { Part } from '@a2a-js/sdk';
import type { Piece } from '../remote/results.js';

/** An address becomes a link, and is not fetched. The agent may do that, if it has a tool for it. */
export function pieceOf({ content, filename, mediaType }: Part): Piece[] {
  if (content?.$case === 'text') return [content.value];
  if (content?.$case === 'data') return [JSON.stringify(content.value)];
  if (content?.$case === 'url') return [`[${filename || 'file'}](${content.value})`];
  return content ? [{ data: content.value, mediaType, name: filename || undefined }] : [];
}

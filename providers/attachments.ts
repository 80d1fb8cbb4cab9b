import { imageSize } from 'image-size';
import { decodeText, looksBinary } from '../markdown/decode.js';
import { orUndefined } from '../schema/fallible.js';
import { cleanText } from '../schema/json.js';
import type { Attachment, RenderContext } from '../schema/model.js';

export interface MediaPart {
  type: 'image' | 'pdf';
  mediaType: string;
  name: string;
  base64: string;
}
export type Part = { type: 'text'; text: string } | MediaPart;

/** What one request may hold. Sizes are those of the files, before base64. */
export interface MediaLimits {
  images: number;
  imageBytes: number;
  /** The longest side allowed of any image, in a request with so many of them. */
  imageSide(images: number): number;
  pdfPages: number;
  totalBytes: number;
}

export const NO_MEDIA: MediaLimits = { images: 0, imageBytes: 0, imageSide: () => 0, pdfPages: 0, totalBytes: 0 };

const TEXT_FILE_CHARACTERS = 1_000_000;

const IMAGE_SIGNATURES: [mediaType: string, signature: RegExp][] = [
  ['image/png', /^\x89PNG/],
  ['image/jpeg', /^\xff\xd8\xff/],
  ['image/gif', /^GIF8/],
  ['image/webp', /^RIFF.{4}WEBP/s],
];

/**
 * Turns the attachments of one request into parts, and one that the provider would refuse into a note that says why.
 * The allowance goes to the earliest files, so that a new file never changes how an older one is shown.
 */
export function attachmentReader(context: RenderContext, limits: MediaLimits): (file: Attachment) => Promise<Part> {
  const used = { images: 0, side: 0, pages: 0, bytes: 0 };

  function admitImage(file: Attachment, bytes: Buffer): Part {
    const image = inspectImage(bytes);
    if (!image) return note(file, 'it is not a readable PNG, JPEG, GIF or WebP image');
    if (bytes.length > limits.imageBytes) return note(file, `it is over ${limits.imageBytes} bytes`);
    if (image.side > limits.imageSide(1)) return note(file, `it is over ${limits.imageSide(1)} pixels on one side`);
    const side = Math.max(used.side, image.side);
    if (used.images >= limits.images || side > limits.imageSide(used.images + 1)) {
      return note(file, 'the conversation has no room for more images');
    }
    used.images += 1;
    used.side = side;
    used.bytes += bytes.length;
    return { type: 'image', mediaType: image.mediaType, name: file.name || 'image', base64: bytes.toString('base64') };
  }

  function admitPdf(file: Attachment, bytes: Buffer): Part {
    if (!bytes.subarray(0, 1024).includes('%PDF-')) return note(file, 'it is not a readable PDF');
    const source = bytes.toString('latin1');
    if (/\/Encrypt\s*(\d+ \d+ R|<<)/.test(source)) return note(file, 'it is encrypted');
    // Pages inside compressed object streams are not seen, so the count can be too low.
    const pages = source.match(/\/Type\s*\/Page\b/g)?.length ?? 1;
    if (used.pages + pages > limits.pdfPages) return note(file, `the model reads at most ${limits.pdfPages} PDF pages`);
    used.pages += pages;
    used.bytes += bytes.length;
    return { type: 'pdf', mediaType: file.mediaType, name: file.name || 'file.pdf', base64: bytes.toString('base64') };
  }

  return async (file) => {
    if (file.mediaType.startsWith('text/')) return textFile(file, await context.readAttachment(file));
    const isImage = file.mediaType.startsWith('image/');
    const accepted = isImage ? limits.images > 0 : file.mediaType === 'application/pdf' && limits.pdfPages > 0;
    if (!accepted) return note(file, 'the model does not accept it');
    if (used.bytes + file.bytes > limits.totalBytes) return note(file, 'the conversation has no room for it');
    const { buffer, byteOffset, byteLength } = await context.readAttachment(file);
    return (isImage ? admitImage : admitPdf)(file, Buffer.from(buffer, byteOffset, byteLength));
  };
}

export function dataUrl({ mediaType, base64 }: MediaPart): string {
  return `data:${mediaType};base64,${base64}`;
}

/** Anthropic refuses an image whose declared type is not its real one, so the bytes decide. */
function inspectImage(bytes: Buffer): { mediaType: string; side: number } | undefined {
  const start = bytes.toString('latin1', 0, 12);
  const [mediaType] = IMAGE_SIGNATURES.find(([, signature]) => signature.test(start)) ?? [];
  if (!mediaType) return undefined;
  const { width = 0, height = 0 } = orUndefined(() => imageSize(bytes)) ?? {};
  return width > 0 && height > 0 ? { mediaType, side: Math.max(width, height) } : undefined;
}

function textFile(file: Attachment, bytes: Uint8Array): Part {
  if (looksBinary(bytes)) return note(file, 'it is not readable text');
  const whole = decodeText(bytes, /charset=([^;]+)/i.exec(file.mediaType)?.[1]);
  const omitted = whole.length - TEXT_FILE_CHARACTERS;
  const text =
    omitted > 0 ? `${whole.slice(0, TEXT_FILE_CHARACTERS)}\n[${omitted} more characters are not shown.]` : whole;
  return { type: 'text', text: cleanText(`<file name=${JSON.stringify(file.name || 'file')}>\n${text}\n</file>`) };
}

function note(file: Attachment, reason: string): Part {
  const name = file.name ? `${JSON.stringify(file.name)} ` : '';
  return { type: 'text', text: `[The attached file ${name}(${file.mediaType}) is not shown: ${reason}.]` };
}

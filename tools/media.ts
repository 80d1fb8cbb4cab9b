import { ToolError } from '../schema/tool.js';
import { convertPdf } from './conversion.js';

/** The formats that every provider can show a model. */
const IMAGE_SIGNATURES: [mediaType: string, signature: RegExp][] = [
  ['image/png', /^89504e470d0a1a0a/],
  ['image/jpeg', /^ffd8ff/],
  ['image/gif', /^474946383[79]61/],
  ['image/webp', /^52494646.{8}57454250/],
];

export function imageType(bytes: Buffer): string | undefined {
  const head = bytes.toString('hex', 0, 12);
  return IMAGE_SIGNATURES.find(([, signature]) => signature.test(head))?.[0];
}

export function isPdf(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 5) === '%PDF-';
}

export async function pdfText(bytes: Buffer, name: string, signal: AbortSignal): Promise<string> {
  const pages = await convertPdf(bytes, signal).catch((error: Error) => {
    signal.throwIfAborted();
    throw new ToolError(`${name}: ${error.message}`, { cause: error });
  });
  if (pages.every((page) => !page.trim())) throw new ToolError(`${name} is a PDF without text, probably a scan.`);
  return pages.map((page, index) => `[Page ${index + 1}]\n${page.trim()}`).join('\n\n');
}

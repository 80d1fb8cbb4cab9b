import { type FrontMatterBlock, findDocumentFrontMatter } from './front-matter-block.js';
import type { Settings } from './options.js';

export interface Body {
  frontMatter: FrontMatterBlock | undefined;
  /** What the engine reads: LF line ends, and blank lines for the front matter, so that lines keep their numbers. */
  text: string;
}

export function bodyOf(source: string, settings: Settings): Body {
  requireText(source);
  const frontMatter = settings.frontMatter ? findDocumentFrontMatter(source) : undefined;
  const text = frontMatter ? '\n'.repeat(frontMatter.lines) + source.slice(frontMatter.end) : source;
  const withLf = text.replace(/^\ufeff/, '').replace(/\r\n?/g, '\n');
  return { frontMatter, text: withLf.replaceAll('\0', '\ufffd') };
}

export function requireText(source: unknown): void {
  if (typeof source === 'string') return;
  const found = source instanceof Uint8Array ? 'bytes. Decode them with decodeText' : String(source).slice(0, 40);
  throw new TypeError(`Markdown must be a string, not ${found}.`);
}

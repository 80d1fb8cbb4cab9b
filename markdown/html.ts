import { addRules } from './html-rules.js';
import { parseUrl } from './url-policy.js';

export interface HtmlToMarkdownOptions {
  /** The page's address, against which relative links are resolved. */
  url?: string;
  /** Keep only the main article, without navigation and footers. A page that has none is kept whole. */
  readable?: boolean;
}

const MAX_DEPTH = 500;

/** Converts a page or a fragment to GFM. The page's title leads it if no level-one heading does. Fetches nothing. */
export async function htmlToMarkdown(html: string, options: HtmlToMarkdownOptions = {}): Promise<string> {
  const [{ parseHTML }, { default: Turndown }] = await Promise.all([import('linkedom'), import('turndown')]);
  const { document } = parseHTML(html);
  refuseDeepNesting(document);
  const title = document.querySelector('title:not(svg title)')?.textContent?.replace(/\s+/g, ' ').trim();
  const base = baseUrl(document, options.url);
  const article = options.readable ? await mainArticle(document) : undefined;

  const turndown = new Turndown({ headingStyle: 'atx', bulletListMarker: '-', emDelimiter: '*', hr: '---' });
  addRules(turndown, base);
  const markdown = turndown.turndown(article ?? html).trim();
  return title && !/^# /m.test(markdown) ? `# ${turndown.escape(title)}\n\n${markdown}`.trimEnd() : markdown;
}

/** Readability and Turndown both recurse, and slow down sharply with depth before they overflow the stack. */
function refuseDeepNesting(document: Document): void {
  let level = [...document.children];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > MAX_DEPTH) throw new Error(`The HTML nests elements more than ${MAX_DEPTH} deep. Close its open tags.`);
    level = level.flatMap((element) => [...element.children]);
  }
}

function baseUrl(document: Document, url: string | undefined): string | undefined {
  const declared = document.querySelector('base[href]')?.getAttribute('href');
  return (declared ? parseUrl(declared, url)?.href : undefined) ?? url;
}

async function mainArticle(document: Document): Promise<string | undefined> {
  // The parser does not supply the elements that a page leaves out, and Readability needs a body.
  if (!document.querySelector('html > body')) return undefined;
  const { Readability } = await import('@mozilla/readability');
  const article = new Readability(document, { keepClasses: true }).parse();
  return article?.textContent?.trim() ? (article.content ?? undefined) : undefined;
}

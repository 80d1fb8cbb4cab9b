/** Where links or images may point. Relative addresses are always allowed. */
export interface UrlPolicy {
  schemes?: readonly string[] | 'any';
  /** `example.com` is that host alone, and `*.example.com` its subdomains. */
  hosts?: readonly string[] | 'any';
}

/** Gives the HTML for the inside of a code block, escaped, or `undefined` to leave the code plain. */
export type Highlighter = (code: string, language: string) => string | undefined;

export interface MarkdownOptions {
  /** The defaults for the other options; `gfm` unless given. */
  preset?: 'commonmark' | 'gfm' | 'chat' | 'recommended' | 'trusted';
  /** Pass HTML through as it is, scripts included. Only for text that you trust. */
  rawHtml?: boolean;
  frontMatter?: boolean;
  tables?: boolean;
  strikethrough?: boolean;
  taskLists?: boolean;
  autolinks?: boolean;
  footnotes?: boolean;
  smartPunctuation?: boolean;
  emoji?: boolean;
  math?: boolean;
  definitionLists?: boolean;
  wikilinks?: boolean;
  superscript?: boolean;
  subscript?: boolean;
  hardWraps?: boolean;
  headingIds?: boolean;
  lazyImages?: boolean;
  nofollow?: boolean;
  /** Put before heading and footnote ids, so that they cannot collide with the page's own. */
  idPrefix?: string;
  links?: UrlPolicy;
  images?: UrlPolicy;
  highlight?: Highlighter;
}

export type Settings = Required<Omit<MarkdownOptions, 'preset'>>;

const commonmark: Settings = {
  rawHtml: false,
  frontMatter: false,
  tables: false,
  strikethrough: false,
  taskLists: false,
  autolinks: false,
  footnotes: false,
  smartPunctuation: false,
  emoji: false,
  math: false,
  definitionLists: false,
  wikilinks: false,
  superscript: false,
  subscript: false,
  hardWraps: false,
  headingIds: false,
  lazyImages: false,
  nofollow: false,
  idPrefix: '',
  links: { schemes: ['http', 'https', 'mailto', 'tel'], hosts: 'any' },
  images: { schemes: ['http', 'https'], hosts: 'any' },
  highlight: () => undefined,
};
const gfm: Settings = {
  ...commonmark,
  frontMatter: true,
  tables: true,
  strikethrough: true,
  taskLists: true,
  autolinks: true,
  footnotes: true,
};
// A browser fetches an image unasked, so one written by a misled model could carry the conversation to another host.
const chat: Settings = {
  ...gfm,
  frontMatter: false,
  hardWraps: true,
  nofollow: true,
  images: { ...gfm.images, hosts: [] },
};
const recommended: Settings = {
  ...gfm,
  smartPunctuation: true,
  emoji: true,
  headingIds: true,
  lazyImages: true,
  nofollow: true,
};
const anywhere: UrlPolicy = { schemes: 'any', hosts: 'any' };
const trusted: Settings = { ...recommended, rawHtml: true, nofollow: false, links: anywhere, images: anywhere };

const PRESETS = new Map(Object.entries({ commonmark, gfm, chat, recommended, trusted }));

/** A misspelt safety option must not pass for an absent one, so unknown names and wrong types are refused. */
export function resolveOptions({ preset = 'gfm', ...options }: MarkdownOptions = {}): Settings {
  const defaults = PRESETS.get(preset);
  if (!defaults)
    throw new TypeError(`Unknown Markdown preset "${preset}". Use one of ${[...PRESETS.keys()].join(', ')}.`);
  const settings = override(defaults, options, '');
  return {
    ...settings,
    links: override(defaults.links, settings.links, 'links.'),
    images: override(defaults.images, settings.images, 'images.'),
  };
}

function override<T extends object>(defaults: T, given: object, path: string): T {
  const entries = Object.entries(given).filter(([, value]) => value !== undefined);
  for (const [name, value] of entries) {
    if (!Object.hasOwn(defaults, name)) {
      throw new TypeError(`Unknown Markdown option "${path}${name}". Use one of ${Object.keys(defaults).join(', ')}.`);
    }
    const type = typeof defaults[name as keyof T];
    const isValid = path ? value === 'any' || Array.isArray(value) : typeof value === type && value !== null;
    if (!isValid) {
      const expected = path ? 'a list or "any"' : `of type ${type}`;
      throw new TypeError(`The Markdown option "${path}${name}" must be ${expected}, not ${JSON.stringify(value)}.`);
    }
  }
  return { ...defaults, ...Object.fromEntries(entries) };
}

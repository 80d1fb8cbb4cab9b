import { parseUrl } from '../../markdown/url-policy.js';
import { ToolError } from '../../schema/tool.js';
import { isBlankNode, isElement, type Node, nodesIn } from './tree.js';

/** SVG, MathML and raw-text elements are left out: they can parse differently the second time, and so hide script. */
const ELEMENTS = new Set(
  `a abbr address article aside audio b bdi bdo blockquote br caption cite code col colgroup data dd del details dfn div
   dl dt em figcaption figure footer h1 h2 h3 h4 h5 h6 header hgroup hr i iframe img ins kbd li main mark nav ol p
   picture pre q rp rt ruby s samp section small source span strong sub summary sup table tbody td tfoot th thead time
   tr track u ul var video wbr`.split(/\s+/),
);

const PLAIN_ATTRIBUTES = new Set(
  `abbr align allow allowfullscreen alt autoplay border cellpadding cellspacing class colspan controls datetime decoding
   default dir download frameborder headers height hidden hreflang id itemprop itemscope itemtype kind label lang loading
   loop media muted open playsinline preload referrerpolicy rel reversed role rowspan scope sizes span srclang srcset
   start target title translate type valign value width`.split(/\s+/),
);

const URL_ATTRIBUTES = new Set(['href', 'src', 'cite', 'poster']);
const SCHEMES = new Set(['http:', 'https:', 'mailto:', 'tel:']);
const INLINE_IMAGE = /^data:image\/(png|jpeg|gif|webp|avif)[;,]/i;
const ACTIVE_STYLE = /\\|\/\*|url\s*\(|expression|behavior|binding|@import/i;

/** Refuses rather than cleans, so that the model knows exactly what was saved. */
export function checkMarkup(nodes: readonly Node[], embedHosts: readonly string[]): void {
  for (const node of nodesIn(nodes)) {
    if (node.nodeName === '#comment') throw new ToolError('Comments cannot be inserted. Leave them out.');
    if (!isElement(node)) continue;
    checkElement(node.tagName);
    if (node.tagName === 'iframe' && !node.childNodes.every(isBlankNode))
      throw new ToolError('An <iframe> must be empty.');
    for (const { name, value } of node.attrs) checkAttribute(node.tagName, name, value, embedHosts);
  }
}

export function checkElement(tag: string): void {
  if (!ELEMENTS.has(tag)) throw new ToolError(`<${tag}> is not allowed. Use text, list, table and media elements.`);
}

export function checkAttribute(tag: string, name: string, value: string, embedHosts: readonly string[]): void {
  if (tag === 'iframe' && name === 'src') {
    checkEmbed(value, embedHosts);
  } else if (URL_ATTRIBUTES.has(name)) {
    if (SCHEMES.has(urlOf(value)?.protocol ?? '') || (tag === 'img' && INLINE_IMAGE.test(value))) return;
    throw new ToolError(`${name}=${quote(value)} is not allowed. Use a relative, http, https, mailto or tel URL.`);
  } else if (name === 'style') {
    if (ACTIVE_STYLE.test(value)) throw new ToolError(`style=${quote(value)} is not allowed. Use plain CSS values.`);
  } else if (!PLAIN_ATTRIBUTES.has(name) && !/^(data|aria)-[a-z0-9_-]+$/.test(name)) {
    throw new ToolError(`The attribute ${quote(name)} is not allowed. Leave it out.`);
  }
}

function checkEmbed(value: string, hosts: readonly string[]): void {
  const url = urlOf(value);
  if (url?.protocol === 'https:' && hosts.some((host) => host.toLowerCase() === url.host)) return;
  const advice = hosts.length > 0 ? `Embed only https URLs on ${hosts.join(', ')}.` : 'Link to it instead.';
  throw new ToolError(`An <iframe> of ${quote(value)} is not allowed. ${advice}`);
}

/** The same parser as a browser's, which ignores case, tabs and line ends in a scheme. */
function urlOf(value: string): URL | undefined {
  return parseUrl(value, 'https://relative.invalid/');
}

function quote(value: string): string {
  return JSON.stringify(value.slice(0, 80));
}

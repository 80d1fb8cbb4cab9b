import { gfmToMarkdown } from 'mdast-util-gfm';
import { type Info, type Options, type State, toMarkdown as serialize, type Unsafe } from 'mdast-util-to-markdown';
import { inlineText, type MarkdownNode, type NodeType } from './nodes.js';
import { type MarkdownOptions, resolveOptions, type Settings } from './options.js';
import { treeOf } from './parse.js';

type Writers = {
  [Type in NodeType]?: (node: MarkdownNode<Type>, parent: unknown, state: State, info: Info) => string;
};

/** The elements that mdast and its GFM extension do not have. */
const WRITERS: Writers = {
  yaml: ({ value }) => `---\n${value && `${value}\n`}---`,
  math: ({ value }) => `$$\n${value}\n$$`,
  inlineMath: ({ value }) => (/[$`]|^\s|\s$/.test(value) ? `$\`${value}\`$` : `$${value}$`),
  superscript: (node) => `^${escapeScript(node)}^`,
  subscript: (node) => `~${escapeScript(node)}~`,
  wikiLink: ({ target, label }) => `[[${target}${label ? `|${label}` : ''}]]`,
  descriptionList: (node, _, state, info) => state.containerFlow(node as never, info),
  descriptionTerm: (node, _, state, info) => state.handle({ ...node, type: 'paragraph' }, undefined, state, info),
  descriptionDetails: (node, _, state, info) =>
    state.indentLines(state.containerFlow(node as never, info), (line, index, blank) =>
      index === 0 ? `: ${line}` : blank ? '' : `  ${line}`,
    ),
};

/** Text that would turn into markup if it were read again with that switch on. */
const ESCAPES: [keyof Settings, Unsafe][] = [
  ['math', { character: '$', inConstruct: 'phrasing' }],
  ['superscript', { character: '^', inConstruct: 'phrasing' }],
  ['emoji', { character: ':', after: '[\\w+-]+:', inConstruct: 'phrasing' }],
  ['definitionLists', { character: ':', atBreak: true }],
];

/** Writes normalised Markdown that means the same. HTML in the source is kept as it was written. */
export function toMarkdown(input: string | MarkdownNode, options?: MarkdownOptions): string {
  const settings = resolveOptions(options);
  const tree = treeOf(input, { ...options, rawHtml: options?.rawHtml ?? true });
  return serialize(asMdast(tree) as never, {
    bullet: '-',
    rule: '*',
    extensions: [gfmToMarkdown({ tablePipeAlign: false })],
    handlers: WRITERS as Options['handlers'],
    unsafe: ESCAPES.filter(([name]) => settings[name]).map(([, unsafe]) => unsafe),
    join: [(_, right) => ((right.type as NodeType) === 'descriptionTerm' ? 1 : undefined)],
  });
}

/** In mdast inline HTML is `html` too, and a list's items say for themselves whether they are spread. */
function asMdast(node: MarkdownNode, parent?: MarkdownNode): object {
  if (node.type === 'inlineHtml') return { type: 'html', value: node.value };
  if (!('children' in node)) return node;
  const spread = parent && 'spread' in parent ? { spread: parent.spread } : {};
  return { ...node, ...spread, children: node.children.map((child) => asMdast(child, node)) };
}

function escapeScript(node: MarkdownNode): string {
  return inlineText(node).replace(/[\\ ^~]/g, '\\$&');
}

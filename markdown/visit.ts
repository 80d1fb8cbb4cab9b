import type { MarkdownNode, NodeType } from './nodes.js';
import type { MarkdownOptions } from './options.js';
import { treeOf } from './parse.js';

/** Return a node or several to replace the element, `null` to remove it, or nothing to keep it. */
export type Handlers = {
  [Type in Exclude<NodeType, 'root'>]?: (
    node: MarkdownNode<Type>,
    ancestors: readonly MarkdownNode[],
    // biome-ignore lint/suspicious/noConfusingVoidType: a handler that only looks has no return statement
  ) => MarkdownNode | MarkdownNode[] | null | void;
};

/**
 * Calls the handler for each element's type, children before their parent, and gives the rewritten document.
 * Handlers get copies, which they may change in place. What they return is not visited again.
 */
export function visit(
  input: string | MarkdownNode,
  handlers: Handlers,
  options?: MarkdownOptions,
): MarkdownNode<'root'> {
  const tree = treeOf(input, options);
  const ancestors: MarkdownNode[] = [];
  const rewrite = (original: MarkdownNode): MarkdownNode[] => {
    const node = { ...original };
    if ('children' in node) {
      ancestors.push(original);
      node.children = node.children.flatMap(rewrite);
      ancestors.pop();
    }
    const result = node.type === 'root' ? undefined : handlers[node.type]?.(node as never, [...ancestors]);
    // The last value of a terse arrow, such as what `push` returns, is no replacement.
    return result === null ? [] : typeof result === 'object' ? [result].flat() : [node];
  };
  const children = rewrite(tree);
  return children[0]?.type === 'root' ? children[0] : { type: 'root', children };
}

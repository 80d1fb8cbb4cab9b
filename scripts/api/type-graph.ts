import { byJson, type Definitions, type Schema } from './schema.js';

interface TypeNode {
  schema: Schema;
  name?: string;
  isExported?: boolean;
}

/** A type with no name is written out at each use, unless it has several and its JSON is longer than this. */
const SHORT = 100;

/** Types that refer to each other. The compiler holds many copies of each, and a report should hold one. */
export class TypeGraph {
  private readonly nodes: TypeNode[] = [];

  /** Returns a reference. The node's schema may be filled in later, so that it can refer to itself. */
  add(node: TypeNode): Schema {
    return { $ref: String(this.nodes.push(node) - 1) };
  }

  /** Rewrites the references in `roots` to names, and gives one definition for each name. */
  compact<Roots>(roots: Roots): { roots: Roots; definitions: Definitions } {
    const merged = this.mergeEqual();
    const uses = new Map<TypeNode, number>();
    const count = (id: number): Schema => {
      const node = merged(id);
      uses.set(node, (uses.get(node) ?? 0) + 1);
      if (uses.get(node) === 1) rewrite(node.schema, count);
      return {};
    };
    rewrite(roots, count);

    const definitions: Definitions = {};
    const names = new Map<TypeNode, string>();
    const write = (id: number, field: string): Schema => {
      const node = merged(id);
      const isShared = (uses.get(node) ?? 0) > 1 && JSON.stringify(rewrite(node.schema, () => ({}))).length > SHORT;
      if (!node.name && !isShared) return rewrite(node.schema, write, field);
      if (!names.has(node)) {
        const name = freeName(node.name ?? field, new Set(names.values()));
        names.set(node, name);
        definitions[name] = rewrite(node.schema, write, field);
      }
      return { $ref: names.get(node) };
    };
    return { roots: rewrite(roots, write), definitions };
  }

  /** Starts with all types in one group, and splits the groups until the types in each have the same structure. */
  private mergeEqual(): (id: number) => TypeNode {
    let groups = this.nodes.map(() => 0);
    for (let size = 0; size < new Set(groups).size; ) {
      size = new Set(groups).size;
      const keys = this.nodes.map(({ schema }) => JSON.stringify(rewrite(schema, (id) => ({ group: groups[id] }))));
      groups = keys.map((key) => keys.indexOf(key));
    }
    const best = this.nodes.map((node, id) => {
      const equals = this.nodes.filter((_, other) => groups[other] === groups[id]);
      return equals.find(({ isExported }) => isExported) ?? equals.find(({ name }) => name) ?? equals[0] ?? node;
    });
    return (id) => best[id] as TypeNode;
  }
}

/** Replaces each reference, and sorts unions. `field` is the nearest property or parameter that holds it. */
function rewrite<Value>(value: Value, replace: (id: number, field: string) => Schema, field = ''): Value {
  if (typeof value !== 'object' || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => rewrite(item, replace, field)) as Value;
  const { $ref, ...rest } = value as Schema;
  if (typeof $ref === 'string') return { ...replace(Number($ref), field), ...rest } as Value;
  const entries = Object.entries(value).map(([key, child]) => {
    const isKeyword = ['anyOf', 'items', 'of', 'calls', 'returns', 'additionalProperties'].includes(key);
    const rewritten = rewrite(child, replace, isKeyword ? field : key.replace(/\W/g, ''));
    return [key, key === 'anyOf' ? rewritten.sort(byJson) : rewritten];
  });
  return Object.fromEntries(entries);
}

function freeName(wanted: string, taken: Set<string>): string {
  let name = wanted;
  for (let count = 2; taken.has(name); count++) name = `${wanted}_${count}`;
  return name;
}

import {
  alternatives,
  baseName,
  type Definitions,
  definitionName,
  resolve,
  type Schema,
  type Signature,
} from './schema.js';

// Assignability is the wrong test. It lets an optional field or a type of event vanish and a method's parameter
// narrow, and it refuses a new value in an enum that is only read.

/** Whether users supply a value or receive it. Where that is unknown, only removals count. */
export type Direction = 'input' | 'output' | 'unknown';

const OPPOSITE = { input: 'output', output: 'input', unknown: 'unknown' } as const;
const LOWER_BOUNDS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const UPPER_BOUNDS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** These cannot be ordered, so any change but dropping one counts as narrowing. */
const RESTRICTIONS = ['pattern', 'format', 'multipleOf', 'uniqueItems', 'propertyNames', 'not', 'brand'];

/** Finds what would break a user of the released schema. `fixed` gives some released definitions one direction. */
export class Comparison {
  private readonly known = new Map<string, string[]>();

  constructor(
    private readonly released: Definitions = {},
    private readonly current: Definitions = {},
    private readonly fixed: Record<string, Direction> = {},
  ) {}

  breaks(before: Schema, after: Schema, direction: Direction, path: string): string[] {
    const name = definitionName(before);
    if (name === undefined) return this.unionBreaks(before, after, direction, path);
    const key = JSON.stringify([name, after, direction]);
    if (!this.known.has(key)) {
      // A recursive type meets itself here, and the outer comparison speaks for both.
      this.known.set(key, []);
      this.known.set(
        key,
        this.unionBreaks(resolve(before, this.released), after, this.fixed[baseName(name)] ?? direction, name),
      );
    }
    return this.known.get(key) ?? [];
  }

  private unionBreaks(before: Schema, after: Schema, direction: Direction, path: string): string[] {
    const olds = alternatives(before, this.released);
    const news = alternatives(after, this.current);
    const promisedNothing = olds.length === 1 && ['void', undefined].includes(this.old(olds[0] ?? {}).type as string);
    if (promisedNothing && direction !== 'input') return [];

    const lost = olds.flatMap((old) => {
      const successors = news.filter((next) => corresponds(this.old(old), this.new(next), direction));
      if (successors.length > 0) return fewest(successors.map((next) => this.memberBreaks(old, next, direction, path)));
      if (direction !== 'input' && isAbsence(this.old(old))) return [];
      return `${path} no longer ${direction === 'input' ? 'takes' : 'has'} ${label(this.old(old))}`;
    });
    if (direction !== 'output') return lost;

    const gained = news.flatMap((next) => {
      const ancestors = olds.filter((old) => corresponds(this.old(old), this.new(next), direction));
      if (ancestors.length > 0) return fewest(ancestors.map((old) => this.memberBreaks(old, next, direction, path)));
      const isNewCase = olds.some((old) => areCasesOfOneKind(this.old(old), this.new(next)));
      return isNewCase ? [] : `${path} may now be ${label(this.new(next))}`;
    });
    return [...new Set([...lost, ...gained])];
  }

  private memberBreaks(old: Schema, next: Schema, direction: Direction, path: string): string[] {
    if (old.$ref) return this.breaks(old, next, direction, path);
    const after = this.new(next);
    if (after.type === undefined) return [];
    return [
      ...this.propertyBreaks(old, after, direction, path),
      ...this.elementBreaks(old, after, direction, path),
      ...this.overloadBreaks(old.calls, after.calls, direction, path),
      ...this.overloadBreaks(old.constructs, after.constructs, direction, `new ${path}`),
      ...keywordBreaks(old, after, direction, path),
    ];
  }

  private propertyBreaks(before: Schema, after: Schema, direction: Direction, path: string): string[] {
    const found = Object.entries(before.properties ?? {}).flatMap(([name, old]) => {
      const next = after.properties?.[name];
      if (!next) return `${path}.${name} was removed`;
      const becameOptional = before.required?.includes(name) && !after.required?.includes(name);
      if (direction === 'output' && becameOptional) return `${path}.${name} may now be missing`;
      return this.breaks(old, next, direction, `${path}.${name}`);
    });
    const demanded = direction === 'input' ? (after.required ?? []) : [];
    const newlyRequired = demanded.filter((name) => !before.required?.includes(name));
    return [...found, ...newlyRequired.map((name) => `${path}.${name} is now required`)];
  }

  /** Array items, the values of a record, and type arguments. */
  private elementBreaks(before: Schema, after: Schema, direction: Direction, path: string): string[] {
    const pairs = [
      [before.items, after.items],
      [before.additionalProperties, after.additionalProperties],
      ...(before.prefixItems ?? []).map((old, index) => [old, after.prefixItems?.[index] ?? after.items]),
      ...(before.of ?? []).map((old, index) => [old, after.of?.[index]]),
    ];
    return pairs.flatMap(([old, next]) => {
      if (typeof old !== 'object') return [];
      if (typeof next !== 'object') return `${path} no longer has the same elements`;
      return this.breaks(old, next, direction, before.of ? path : `${path}[]`);
    });
  }

  private overloadBreaks(olds: Signature[] = [], news: Signature[] = [], direction: Direction, path: string): string[] {
    if (olds.length > 0 && news.length === 0) return [`${path} can no longer be called`];
    return olds.flatMap((old) => fewest(news.map((next) => this.signatureBreaks(old, next, direction, path))));
  }

  private signatureBreaks(before: Signature, after: Signature, direction: Direction, path: string): string[] {
    const olds = before.takes.flatMap(Object.entries<Schema>);
    const news = after.takes.flatMap(Object.entries<Schema>);
    const found = olds.flatMap(([name, old], index) => {
      const next = news[index];
      if (!next) return `${path}(${name}) was removed`;
      return this.breaks(old, next[1], OPPOSITE[direction], `${path}(${name})`);
    });
    // Users call a function that they receive. One that they supply may ignore its arguments.
    if (direction === 'output') {
      const newlyRequired = news.filter(([name], index) => isRequired(name) && !isRequired(olds[index]?.[0]));
      found.push(...newlyRequired.map(([name]) => `${path}(${name}) is now required`));
    }
    return [...found, ...this.breaks(before.returns, after.returns, direction, `${path}()`)];
  }

  private old(schema: Schema): Schema {
    return resolve(schema, this.released);
  }

  private new(schema: Schema): Schema {
    return resolve(schema, this.current);
  }
}

/** Whether two members of unions stand for the same case, so that their insides are worth comparing. */
function corresponds(before: Schema, after: Schema, direction: Direction): boolean {
  const isWider = covers(after, before);
  const isNarrower = covers(before, after);
  return { input: isWider, output: isNarrower, unknown: isWider || isNarrower }[direction];
}

function covers(wide: Schema, narrow: Schema): boolean {
  if (wide.type === undefined) return true;
  if (wide.type !== narrow.type && !(wide.type === 'number' && narrow.type === 'integer')) return false;
  if ('const' in wide) return wide.const === narrow.const;
  const [wideTag, narrowTag] = [tagOf(wide), tagOf(narrow)];
  return wideTag === undefined || narrowTag === undefined || wideTag === narrowTag;
}

/** What tells an object from the others in its union, such as an event's `type`. */
export function tagOf({ properties = {}, required = [] }: Schema): string | undefined {
  const tags = ['type', 'kind', 'role', 'status']
    .filter((name) => required.includes(name))
    .map((name) => properties[name] ?? {})
    .map((property) => (property.enum?.length === 1 ? property.enum[0] : property.const));
  return tags.find((tag) => typeof tag === 'string');
}

/** Readers are expected to put up with a new value of an enum, and a new case of a tagged union. */
function areCasesOfOneKind(before: Schema, after: Schema): boolean {
  if ('const' in before && 'const' in after) return before.type === after.type;
  return tagOf(before) !== undefined && tagOf(after) !== undefined;
}

function keywordBreaks(before: Schema, after: Schema, direction: Direction, path: string): string[] {
  const changed: string[] = [];
  if (direction === 'output' && after.readOnly && !before.readOnly) changed.push('readOnly');
  if (direction === 'input' && !('const' in before)) {
    const isTighter = (keyword: string, sign: number): boolean =>
      keyword in after && !(sign * Number(after[keyword]) <= sign * Number(before[keyword]));
    changed.push(
      ...LOWER_BOUNDS.filter((keyword) => isTighter(keyword, 1)),
      ...UPPER_BOUNDS.filter((keyword) => isTighter(keyword, -1)),
      ...RESTRICTIONS.filter((keyword) => keyword in after && show(before[keyword]) !== show(after[keyword])),
    );
    if (before.readOnly && !after.readOnly) changed.push('readOnly');
    if (before.additionalProperties !== false && after.additionalProperties === false) {
      changed.push('additionalProperties');
    }
  }
  return changed.map((keyword) => `${path}: ${keyword} went from ${show(before[keyword])} to ${show(after[keyword])}`);
}

function show(value: unknown): string {
  return JSON.stringify(value) ?? 'none';
}

function label(schema: Schema): string {
  if ('const' in schema) return JSON.stringify(schema.const);
  const tag = tagOf(schema);
  return tag === undefined ? String(schema.type ?? 'any value') : `the case "${tag}"`;
}

function isAbsence({ type }: Schema): boolean {
  return type === 'null' || type === 'undefined';
}

function isRequired(parameter: string | undefined): boolean {
  return parameter !== undefined && !parameter.endsWith('?') && !parameter.startsWith('...');
}

function fewest(candidates: string[][]): string[] {
  return candidates.toSorted((a, b) => a.length - b.length)[0] ?? [];
}

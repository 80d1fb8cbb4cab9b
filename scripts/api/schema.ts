/** JSON Schema, with a few more keywords for what only TypeScript can say. */
export interface Schema {
  /** The last segment names one of the report's definitions. */
  $ref?: string;
  /** Beyond JSON's own: `undefined`, `void`, or the name of a type from another package, such as `Promise`. */
  type?: string | string[];
  $defs?: Definitions;
  const?: unknown;
  enum?: unknown[];
  anyOf?: Schema[];
  oneOf?: Schema[];
  allOf?: Schema[];
  properties?: Record<string, Schema>;
  required?: string[];
  additionalProperties?: Schema | boolean;
  items?: Schema;
  prefixItems?: Schema[];
  /** The type arguments of a type from another package. */
  of?: Schema[];
  /** For an array. */
  readOnly?: boolean;
  /** One for each overload. */
  calls?: Signature[];
  constructs?: Signature[];
  [keyword: string]: unknown;
}

export interface Signature {
  /** Each is a map of one entry, from `name`, `name?` or `...name` to its type. */
  takes: Record<string, Schema>[];
  returns: Schema;
}

export type Definitions = Record<string, Schema>;

export function definitionName({ $ref }: Schema): string | undefined {
  return $ref?.split('/').at(-1);
}

/** Different types of one name are told apart by a number, as in `Tool_2`. */
export function baseName(name: string): string {
  return name.replace(/_\d+$/, '');
}

/** The members of a union, one by one, however it was written. References to single members are kept. */
export function alternatives(schema: Schema, definitions: Definitions): Schema[] {
  const { anyOf, oneOf, enum: listed, ...rest } = resolve(schema, definitions);
  const members = anyOf ?? oneOf;
  if (members) return members.flatMap((member) => alternatives(member, definitions));
  if ('const' in rest) return [literal(rest.const)];
  if (listed) return listed.map(literal);
  if (Array.isArray(rest.type)) return rest.type.flatMap((type) => alternatives({ ...rest, type }, definitions));
  return rest.type === 'boolean' ? [literal(false), literal(true)] : [schema];
}

export function resolve(schema: Schema, definitions: Definitions): Schema {
  if (schema.allOf) return mergeObjects(schema.allOf.map((part) => resolve(part, definitions)));
  const name = definitionName(schema);
  if (name === undefined) return schema;
  const definition = definitions[name];
  if (!definition) throw new Error(`The report has no definition for ${schema.$ref}.`);
  return resolve(definition, definitions);
}

/** OpenAPI has `allOf` where a schema extends one that has a name. */
function mergeObjects(parts: Schema[]): Schema {
  const properties = Object.assign({}, ...parts.map((part) => part.properties));
  return Object.assign({}, ...parts, { properties, required: parts.flatMap((part) => part.required ?? []) });
}

function literal(value: unknown): Schema {
  return value === null ? { type: 'null' } : { type: typeof value, const: value };
}

/** An object that has these properties, all of them unless `required` says which. */
export function objectSchema(properties: Record<string, Schema>, required = Object.keys(properties)): Schema {
  return { type: 'object', properties, ...(required.length > 0 && { required }) };
}

export function mapValues<From, To>(record: Record<string, From>, map: (value: From) => To): Record<string, To> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, map(value)]));
}

export function byJson(a: unknown, b: unknown): number {
  return JSON.stringify(a) < JSON.stringify(b) ? -1 : 1;
}

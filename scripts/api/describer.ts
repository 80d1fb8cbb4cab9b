import { ModifierFlags, type Node } from 'typescript/ast';
import * as ts from 'typescript/sync';
import { tagOf } from './compare.js';
import type { Schema, Signature } from './schema.js';
import type { TypeGraph } from './type-graph.js';

/** Writes out types as the compiler has resolved them, so it does not matter where or how they were declared. */
export class Describer {
  private readonly described = new Map<number, Schema>();

  constructor(
    private readonly checker: ts.Checker,
    private readonly graph: TypeGraph,
    /** By the id of each type. */
    private readonly exportedNames: Map<number, string>,
  ) {}

  describe(type: ts.Type): Schema {
    const known = this.described.get(type.id);
    if (known) return known;
    if (!(type.flags & ts.TypeFlags.StructuredType)) return this.structure(type);

    const exportedName = this.exportedNames.get(type.id);
    const node = { schema: {}, name: exportedName ?? declaredName(type), isExported: exportedName !== undefined };
    const reference = this.graph.add(node);
    this.described.set(type.id, reference);
    node.schema = this.structure(type);
    node.name ??= tagOf(node.schema);
    return reference;
  }

  private structure(type: ts.Type): Schema {
    const { checker } = this;
    if (type.isErrorType()) throw new Error('The declarations refer to a type that they do not hold.');
    if (type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return {};
    if (type.flags & ts.TypeFlags.Never) return { anyOf: [] };
    if (type.isLiteralType()) return { const: type.value };
    if (type.isUnionType()) return this.union(type.getTypes());
    if (type.isTemplateLiteralType()) return { type: 'string', pattern: checker.typeToString(type) };
    if (type.flags & ts.TypeFlags.Instantiable) {
      const constraint = checker.getBaseConstraintOfType(type);
      return constraint && constraint.id !== type.id ? this.describe(constraint) : {};
    }
    if (type.isIntersectionType()) {
      const primitive = type.getTypes().find((part) => part.flags & ts.TypeFlags.Primitive);
      return primitive ? { ...this.structure(primitive), brand: true } : this.object(type);
    }
    if (!type.isObjectType()) return { type: checker.typeToString(type) };

    const typeArguments = (): Schema[] =>
      type.isTypeReference() ? checker.getTypeArguments(type).map((argument) => this.describe(argument)) : [];
    if (type.isTupleType()) return { type: 'array', prefixItems: typeArguments() };
    const symbol = type.getSymbol();
    if (checker.isArrayType(type)) {
      return { type: 'array', items: typeArguments()[0], ...(symbol?.name === 'ReadonlyArray' && { readOnly: true }) };
    }
    if (!symbol || !isNominal(symbol) || !isForeign(symbol)) return this.object(type);
    const of = typeArguments();
    return { type: symbol.name, ...(of.length > 0 && { of }) };
  }

  private union(types: readonly ts.Type[]): Schema {
    const members = types.map((type) => this.describe(type));
    const values = members.filter((member) => 'const' in member).map((member) => member.const);
    const anyOf = members.filter((member) => !('const' in member));
    const isBoolean = values.includes(true) && values.includes(false);
    if (isBoolean) anyOf.push({ type: 'boolean' });
    const listed = values.filter((value) => !isBoolean || typeof value !== 'boolean');
    if (listed.length > 0) anyOf.push({ enum: listed.sort() });
    return anyOf.length === 1 && anyOf[0] ? anyOf[0] : { anyOf };
  }

  private object(type: ts.Type): Schema {
    const calls = type.getCallSignatures().map((signature) => this.signature(signature));
    const constructs = type.getConstructSignatures().map((signature) => this.signature(signature));
    const isInherent = (member: ts.Symbol): boolean => member.name === 'prototype' || isForeign(member);
    const members = byName(type.getProperties()).filter(
      (member) => isPublic(member) && !(constructs.length > 0 && isInherent(member)),
    );
    const isOptional = (member: ts.Symbol): boolean => (member.flags & ts.SymbolFlags.Optional) !== 0;
    const properties = members.map((member) => [memberName(member), this.typeOf(member, isOptional(member))]);
    const required = members.filter((member) => !isOptional(member)).map(memberName);
    const index = type.getStringIndexType();
    return {
      type: calls.length + constructs.length > 0 ? 'function' : 'object',
      ...(members.length > 0 && { properties: Object.fromEntries(properties) }),
      ...(required.length > 0 && { required }),
      ...(index && { additionalProperties: this.describe(index) }),
      ...(calls.length > 0 && { calls }),
      ...(constructs.length > 0 && { constructs }),
    };
  }

  private signature(signature: ts.Signature): Signature {
    const parameters = signature.getParameters();
    const takes = parameters.map((parameter, index) => {
      const node = parameter.valueDeclaration?.resolve();
      const isOptional = node ? isOptionalParameter(node) : false;
      const isRest = signature.hasRestParameter && index === parameters.length - 1;
      // The compiler calls a destructured parameter `__0`.
      const name = parameter.name.startsWith('__') ? 'options' : parameter.name;
      return { [`${isRest ? '...' : ''}${name}${isOptional ? '?' : ''}`]: this.typeOf(parameter, isOptional) };
    });
    return { takes, returns: this.describe(this.checker.getReturnTypeOfSignature(signature)) };
  }

  private typeOf(symbol: ts.Symbol, isOptional: boolean): Schema {
    const type = this.checker.getTypeOfSymbol(symbol);
    if (!isOptional || !type.isUnionType()) return this.describe(type);
    const present = type.getTypes().filter((member) => !(member.flags & ts.TypeFlags.Undefined));
    if (present.length === 1 && present[0]) return this.describe(present[0]);
    return this.graph.add({ schema: this.union(present) });
  }
}

function declaredName(type: ts.Type): string | undefined {
  const alias = type.getAliasSymbol();
  if (alias) return isForeign(alias) || type.getAliasTypeArguments().length > 0 ? undefined : alias.name;
  const symbol = type.getSymbol();
  const isInstance = type.isClassOrInterface() || type.isTypeReference();
  return isInstance && symbol && !isForeign(symbol) ? symbol.name : undefined;
}

function isNominal(symbol: ts.Symbol): boolean {
  return (symbol.flags & (ts.SymbolFlags.Class | ts.SymbolFlags.Interface)) !== 0;
}

function isForeign(symbol: ts.Symbol): boolean {
  return symbol.declarations.some(({ path }) => /\/node_modules\/|^bundled:/.test(path));
}

function isPublic(member: ts.Symbol): boolean {
  const node = member.valueDeclaration?.resolve();
  const flags = node && 'modifierFlags' in node ? Number(node.modifierFlags) : 0;
  return !(flags & ModifierFlags.NonPublicAccessibilityModifier) && !member.name.includes('#');
}

function isOptionalParameter(node: Node): boolean {
  return 'questionToken' in node && node.questionToken !== undefined;
}

/** The compiler's name for a member whose key is a symbol ends in a number that differs from run to run. */
function memberName({ name }: ts.Symbol): string {
  return name.replace(/^__@(\w+)@\d+$/, '[$1]');
}

export function byName(symbols: readonly ts.Symbol[]): ts.Symbol[] {
  return symbols.toSorted((a, b) => (a.name < b.name ? -1 : 1));
}

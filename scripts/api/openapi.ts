import { type Definitions, mapValues, objectSchema, type Schema } from './schema.js';

type Content = Record<string, { schema?: Schema }>;

interface Operation {
  operationId?: string;
  security?: unknown[];
  parameters?: { name: string; in: string; required?: boolean; schema?: Schema }[];
  requestBody?: { required?: boolean; content: Content };
  responses: Record<string, { content?: Content }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
  components?: { schemas?: Definitions };
}

/** By method and path, all that a caller sends as one schema, and all that it gets as another. */
export function routesOf({ paths }: OpenApi): Record<string, { request: Schema; response: Schema }> {
  return Object.fromEntries(
    Object.entries(paths).flatMap(([path, methods]) =>
      Object.entries(methods).map(([method, operation]) => [
        `${method.toUpperCase()} ${path}`,
        { request: requestOf(operation), response: responseOf(operation) },
      ]),
    ),
  );
}

function requestOf({ operationId, security = [], parameters = [], requestBody }: Operation): Schema {
  // Generated clients name their methods after the `operationId`.
  const properties: Record<string, Schema> = operationId ? { operationId: { const: operationId } } : {};
  const required = security.length > 0 ? ['credentials'] : [];
  for (const parameter of parameters) {
    const name = `${parameter.in}.${parameter.name}`;
    properties[name] = parameter.schema ?? {};
    if (parameter.required) required.push(name);
  }
  if (requestBody) properties.body = byMediaType(requestBody.content);
  if (requestBody?.required) required.push('body');
  return objectSchema(properties, required);
}

function responseOf({ responses }: Operation): Schema {
  return objectSchema(mapValues(responses, ({ content }) => byMediaType(content)));
}

function byMediaType(content: Content = {}): Schema {
  const schemas = mapValues(content, ({ schema }) => schema ?? {});
  return objectSchema(schemas, []);
}

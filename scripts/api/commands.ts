import type { Argument, Command, Option } from 'commander';
import { objectSchema, type Schema } from './schema.js';

/** Each command by its full name, as an object with a property for every argument, by position, and every flag. */
export function describeCommands(command: Command, parents = ''): Record<string, Schema> {
  const flags = command.options.flatMap((option) =>
    [option.long, option.short].flatMap((name) => (name ? [{ name, option }] : [])),
  );
  const inputs = [
    ...command.registeredArguments.map((argument, index) => ({
      name: `$${index + 1}`,
      schema: { title: argument.name(), ...valuesOf(argument) },
      isRequired: argument.required,
    })),
    ...flags.map(({ name, option }) => ({ name, schema: flagValue(option), isRequired: option.mandatory })),
  ];
  const schema = objectSchema(
    Object.fromEntries(inputs.map((input) => [input.name, input.schema])),
    inputs.filter((input) => input.isRequired).map((input) => input.name),
  );
  const names = [command.name(), ...command.aliases()].map((name) => `${parents}${name}`);
  return Object.assign(
    Object.fromEntries(names.map((name) => [name, schema])),
    ...names.flatMap((name) => command.commands.map((child) => describeCommands(child, `${name} `))),
  );
}

function flagValue(option: Option): Schema {
  const bare = { const: true };
  if (option.required) return valuesOf(option);
  return option.optional ? { anyOf: [bare, valuesOf(option)] } : bare;
}

function valuesOf({ argChoices, variadic }: Argument | Option): Schema {
  const one = argChoices ? { enum: argChoices } : { type: 'string' };
  return variadic ? { anyOf: [one, { type: 'array', items: one }] } : one;
}

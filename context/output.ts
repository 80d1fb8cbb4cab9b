import { headOf, tailOf } from '../schema/text.js';
import type { Tool } from '../schema/tool.js';
import { READ_OUTPUT } from './trim.js';

const DEFAULTS = { maxLines: 2000, maxBytes: 50 * 1024, keep: 'head' } as const;

/** The part of a tool's output that is within its limits. */
export function withinLimits(text: string, limits: Tool['output']): string {
  const { maxLines = DEFAULTS.maxLines, maxBytes = DEFAULTS.maxBytes, keep = DEFAULTS.keep } = limits ?? {};
  const lines = (keep === 'head' ? headOf(text, maxBytes) : tailOf(text, maxBytes)).split(/(?<=\n)/);
  return (keep === 'head' ? lines.slice(0, maxLines) : lines.slice(-maxLines)).join('');
}

/** What the model is shown of a call's output. Undefined if that is all of it. */
export function cutOutput(text: string, call: string, limits: Tool['output']): string | undefined {
  const shown = withinLimits(text, limits);
  if (shown.length === text.length) return undefined;
  if (limits?.keep !== 'tail') return `${shown}\n${readOn(call, shown.length, text.length)}`;
  return `[Only the last ${shown.length} of ${text.length} characters are shown. ${READ_OUTPUT} with id "${call}" has the rest.]\n${shown}`;
}

export function readOn(id: string, offset: number, length: number): string {
  return `[Cut after ${offset} of ${length} characters. Call ${READ_OUTPUT} with id "${id}" and offset ${offset} to read on.]`;
}

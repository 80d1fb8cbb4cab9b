import type { Usage } from '../../schema/model.js';
import type { ReplyEntry, SubAgent, View } from './types.js';

const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumFractionDigits: 1 });

export const count = (value: number): string => compact.format(value);
export const percent = (share: number): string => `${Math.round(share * 100)}%`;
export const pretty = (value: unknown): string => JSON.stringify(value, null, 2);
export const timeOf = (at: string): string => new Date(at).toTimeString().slice(0, 8);
export const stateName = (state: SubAgent['state']): string => state.replace('_', ' ');
export const hitRate = ({ input, cacheRead }: Usage): number => (input > 0 ? Math.min(1, cacheRead / input) : 0);

const dollars = (cost: number): string => `$${cost.toFixed(cost < 1 ? 4 : 2)}`;

/** The first three lines, and how many more there are. */
export function excerptOf(text: string): string {
  const lines = text.trimEnd().split('\n');
  const head = lines.slice(0, 3).map((line) => shorten(line, 240));
  const more = lines.length - head.length;
  return [...head, ...(more > 0 ? [`… ${more} more ${more === 1 ? 'line' : 'lines'}`] : [])].join('\n');
}

export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…`;
}

export function requestLine({ model, usage, cost, hash }: NonNullable<ReplyEntry['request']>): string {
  const tokens = `${usage.input} in (${usage.cacheRead} cached) · ${usage.output} out`;
  return [model, tokens, cost && dollars(cost), hash.slice(0, 12)].filter(Boolean).join(' · ');
}

/** A label and its value, for a side panel. */
export type Figure = [label: string, value: string];

export function tokenFigures({ usage, cost, samples, budget }: View): Figure[] {
  const figures: Figure[] = [
    ['Input', count(usage.input)],
    ['Output', count(usage.output)],
  ];
  const last = samples.at(-1);
  if (last && budget) figures.push(['Context', `${count(last.input)} of ${count(budget)}`]);
  if (cost > 0) figures.push(['Cost', dollars(cost)]);
  figures.push(['Cache hits', percent(hitRate(usage))]);
  return figures;
}

export function rateLimitFigures({ rateLimits }: View): Figure[] {
  return Object.entries({ Requests: rateLimits?.requests, Tokens: rateLimits?.tokens }).flatMap(([label, left]) =>
    left ? [[label, `${count(left.remaining)} ${left.limit ? `of ${count(left.limit)}` : 'left'}`] as Figure] : [],
  );
}

export function toolFigures({ tools }: View): Figure[] {
  return tools.map(({ name, calls, failed }) => [name, failed > 0 ? `${calls} (${failed} failed)` : String(calls)]);
}

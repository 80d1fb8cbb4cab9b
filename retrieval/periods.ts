import type { ParsedComponents, ParsedResult } from 'chrono-node';

const DAY_MS = 86_400_000;
/** People tell of a thing on the day or in the days after. */
const TELLING_MS = 7 * DAY_MS;
const MAX_PERIODS = 12;
/** For a date with no year, counted from the nearest one. */
const YEARS_TRIED = [0, -1, -2, -3, -4, -5];
/** "A million years ago" is no date that Postgres can hold. */
const ERA = { from: Date.UTC(1000, 0), to: Date.UTC(9999, 0) };
const PARSED_CHARS = 500;

/** In milliseconds since 1970; `to` is not included. */
export interface Period {
  from: number;
  to: number;
}

/** The days, weeks, months and years that an English query names, in UTC. */
export async function periodsIn(query: string, now: Date): Promise<Period[]> {
  const { casual } = await import('chrono-node/en');
  const text = query.slice(0, PARSED_CHARS).replace(/\s+/g, ' ');
  const periods = casual.parse(text, { instant: now, timezone: 0 }).flatMap((found) => periodsOf(found, now));
  const year = /\b(?:in|during|of) ((?:19|20)\d\d)\b/i.exec(text)?.[1];
  if (year && periods.length === 0) return [{ from: Date.UTC(Number(year), 0), to: Date.UTC(Number(year) + 1, 0) }];
  return periods.filter(({ from, to }) => from > ERA.from && to < ERA.to).slice(0, MAX_PERIODS);
}

function periodsOf({ start, end, text }: ParsedResult, now: Date): Period[] {
  // A bare "now" or "sat", or a length of time, is far more often just words.
  if (/^((now|sat|sun|mar) ?)+$|^(for|in|within|after) /i.test(text)) return [];
  const slack = /week/i.test(text) ? 3 * DAY_MS : 0;
  const lacksYear = start.isCertain('month') && !start.isCertain('year');
  return (lacksYear ? YEARS_TRIED : [0]).flatMap((shift) => {
    const [first, last] = [spanOf(start, shift, now), spanOf(end ?? start, shift, now)];
    return first && last ? { from: first.from - slack, to: last.to + slack } : [];
  });
}

function spanOf(date: ParsedComponents, yearShift: number, now: Date): Period | undefined {
  const [year, month] = [(date.get('year') ?? 0) + yearShift, (date.get('month') ?? 1) - 1];
  const day = Date.UTC(year, month, date.get('day') ?? 1);
  if (date.isCertain('day')) return { from: day, to: day + DAY_MS };
  if (date.isCertain('weekday')) {
    const from = day > now.getTime() ? day - 7 * DAY_MS : day;
    return { from, to: from + DAY_MS };
  }
  if (date.isCertain('month')) return { from: Date.UTC(year, month), to: Date.UTC(year, month + 1) };
  return date.isCertain('year') ? { from: Date.UTC(year, 0), to: Date.UTC(year + 1, 0) } : undefined;
}

/** The period with the time after it in which it may be told of. */
export function withTelling({ from, to }: Period): [Date, Date] {
  return [new Date(from), new Date(to + TELLING_MS)];
}

/** 1 within a period, fading over the days after it, and 0 before it. */
export function timeliness(at: Date | null, periods: Period[]): number {
  const time = at?.getTime() ?? Number.NEGATIVE_INFINITY;
  const fits = periods.map(({ from, to }) => (time < from ? 0 : time < to ? 1 : 0.8 * (1 - (time - to) / TELLING_MS)));
  return Math.max(0, ...fits);
}

const ASKS_WHEN = /^\W*(when|how long|(in )?(what|which) (year|month|day|date))\b/i;
const TELLS_WHEN =
  /\b(yesterday|today|tonight|tomorrow|ago|recently|since|(last|next|this) (night|week|month|year|summer|spring|winter|fall|autumn)|weekend|(mon|tues|wednes|thurs|fri|satur|sun)day|january|february|march|april|june|july|august|september|october|november|december|(days|weeks|months|years)|(19|20)\d\d)\b/i;

export const asksWhen = (query: string): boolean => ASKS_WHEN.test(query);
export const tellsWhen = (text: string): boolean => TELLS_WHEN.test(text);

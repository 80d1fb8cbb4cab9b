import type { SpecRow } from '../database/tables.js';
import { LOCALES, type Locale } from './format.js';
import { type Item, resolve } from './resolve.js';
import { Values } from './values.js';

/** Has `text`, or an `error` if the spec cannot be worked out for this item. */
interface Entry extends Pick<SpecRow, 'name' | 'grouping' | 'visibility'> {
  spec: number;
  text?: string;
  error?: string;
}

/** An item's specs by token. */
export type Sheet = Record<string, Entry>;
export type Sheets = Partial<Record<Locale, Sheet>>;

/** An item with all that its sheets depend on. */
export interface Subject {
  item: Item;
  components: Item[];
  specs: readonly SpecRow[];
}

export function renderSheets(subject: Subject): Sheets {
  return Object.fromEntries(LOCALES.map((locale) => [locale, renderSheet(subject, locale)]));
}

/** A kit takes the tokens that it lacks from its components, the first one first. X-groups are not passed on. */
export function renderSheet({ item, components, specs }: Subject, locale: Locale): Sheet {
  const inherited = components
    .toReversed()
    .flatMap((component) => entriesOf(component, specs, locale))
    .filter(([, { grouping }]) => !/^x-/i.test(grouping));
  return Object.fromEntries([...inherited, ...entriesOf(item, specs, locale)]);
}

function entriesOf(item: Item, specs: readonly SpecRow[], locale: Locale): [string, Entry][] {
  const winners = resolve(item, specs);
  const values = new Values(item, winners, locale);
  return [...winners].map(([token, spec]) => {
    const entry = { spec: spec.id, name: spec.name, grouping: spec.grouping, visibility: spec.visibility };
    try {
      return [token, { ...entry, text: values.textOf(spec) }];
    } catch (error) {
      // Rendering is pure, so a retry would fail again, and hold up every refresh behind this one.
      return [token, { ...entry, error: (error as Error).message }];
    }
  });
}

/** What a product page shows, by token. Staff also see internal specs; hidden ones only feed other specs. */
export function shown(sheet: Sheet, audience: 'public' | 'staff'): Record<string, string> {
  const visible = audience === 'staff' ? ['open', 'internal'] : ['open'];
  return Object.fromEntries(
    Object.entries(sheet).flatMap(([token, { text, visibility }]) =>
      text && visible.includes(visibility) ? [[token, text]] : [],
    ),
  );
}

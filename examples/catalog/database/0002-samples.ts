import { createNode } from '../hierarchy/changes.js';
import type { Tree } from '../hierarchy/queries.js';
import { DEFAULT_FIELDS } from '../specs/fields.js';
import { enqueueRefresh } from '../specs/refresh.js';
import type { Database } from './tables.js';

const POST = `<h1>Choosing a heating mat</h1>
<p>Measure the open floor, and leave out what lies under cabinets.</p>
<h2>Voltage</h2>
<p>Small rooms run on 120 V.</p>
`;

/** An invented range of heating products. */
export async function up(db: Database): Promise<void> {
  const places = await addTrees(db);
  const items = await addItems(db, places);
  await addSpecs(db, places, items.wide);
  await enqueueRefresh(db, Object.values(items));
  const post = { slug: 'choosing-a-mat', title: 'Choosing a heating mat', html: POST };
  await db.insertInto('catalog.posts').values(post).execute();
}

type Places = Record<'floor' | 'mat' | 'cable' | 'snow' | 'elements' | 'mats' | 'cables' | 'kits', number>;

async function addTrees(db: Database): Promise<Places> {
  const add = async (tree: Tree, name: string, parent: number | null = null): Promise<number> =>
    (await createNode(db, tree, name, parent)).id;
  const floor = await add('product_lines', 'Floor Heating');
  const elements = await add('categories', 'Heating Elements');
  return {
    floor,
    mat: await add('product_lines', 'Ember-Mat', floor),
    cable: await add('product_lines', 'Ember-Cable', floor),
    snow: await add('product_lines', 'Snow Melting'),
    elements,
    mats: await add('categories', 'Mats', elements),
    cables: await add('categories', 'Cables', elements),
    kits: await add('categories', 'Kits'),
  };
}

const on = (line: number | null, category: number | null): Scope => ({ product_line_id: line, category_id: category });
type Scope = { product_line_id: number | null; category_id: number | null };

async function addItems(db: Database, at: Places): Promise<Record<'small' | 'wide' | 'cable' | 'kit', number>> {
  const mat = { product_line_id: at.mat, category_id: at.mats, features: ['Self-adhesive mesh', 'One cold lead'] };
  const rows = await db
    .insertInto('catalog.items')
    .values([
      { ...mat, sku: 'EM-120-10', name: 'Small mat', volts: 120, amps: 1.25, width_in: 20.5, length_in: 72 },
      { ...mat, sku: 'EM-240-30', name: 'Wide mat', volts: 240, amps: 1.9, width_in: 36, length_in: 120 },
      {
        sku: 'EC-240-200',
        name: 'Loose cable',
        product_line_id: at.cable,
        category_id: at.cables,
        volts: 240,
        amps: 2.5,
        cable_ft: 200,
        weight_oz: 164,
      },
      { sku: 'KIT-BATH', name: 'Bathroom kit', product_line_id: at.floor, category_id: at.kits },
    ])
    .returning('id')
    .execute();
  const [small, wide, cable, kit] = rows.map(({ id }) => id) as [number, number, number, number];
  await db.insertInto('catalog.secondary_lines').values({ item_id: cable, product_line_id: at.snow }).execute();
  await db.insertInto('catalog.kit_components').values({ kit_id: kit, position: 1, component_id: small }).execute();
  return { small, wide, cable, kit };
}

async function addSpecs(db: Database, at: Places, wide: number): Promise<void> {
  const elements = on(null, at.elements);
  const mats = on(at.mat, at.mats);
  const cables = on(null, at.cables);
  const specs = [
    { ...on(at.floor, null), token: 'warranty', name: 'Warranty', text_blurb: '10', units: 'y' },
    { ...elements, token: 'voltage', name: 'Voltage', method: 'item_voltage', units: 'V' },
    { ...elements, token: 'watts', name: 'Power', method: 'calculate_watts', units: 'W' },
    { ...elements, token: 'ohms', name: 'Resistance', method: 'calculate_ohms', units: 'ohm', visibility: 'internal' },
    { ...mats, token: 'width', name: 'Width', method: 'item_width', units: 'in', formatter: 'FeetAndInches' },
    { ...mats, token: 'length', name: 'Length', method: 'item_length', units: 'ft', visibility: 'hidden' },
    { ...mats, token: 'size', name: 'Size', text_blurb: '{{ width }} × {{ length }}' },
    { ...mats, token: 'thickness', name: 'Thickness', text_blurb: '0.125', units: 'in', formatter: 'ClosestRational' },
    { ...mats, token: 'listing', name: 'Listing', text_blurb: '{{ item_name }}, {{ watts }}', grouping: 'X-Market' },
    { ...mats, token: 'breaker', name: 'Breaker', text_blurb: 'Double pole', sku_regexp: '-240-' },
    { ...cables, token: 'coverage', name: 'Coverage', method: 'coverage_at_3_in', units: 'sqft' },
    { ...cables, token: 'weight', name: 'Weight', method: 'item_weight', units: 'lb', formatter: 'PoundsAndOunces' },
    { ...on(at.snow, at.cables), token: 'lowest', name: 'Lowest temperature', text_blurb: '-4', units: 'degF' },
  ] as const;
  await db
    .insertInto('catalog.specs')
    .values(specs.map((spec) => ({ ...DEFAULT_FIELDS, ...spec })))
    .execute();

  const { id, token } = await db
    .insertInto('catalog.specs')
    .values({ ...DEFAULT_FIELDS, token: 'warranty', name: 'Warranty', text_blurb: '25', units: 'y' })
    .returningAll()
    .executeTakeFirstOrThrow();
  await db.insertInto('catalog.item_specs').values({ item_id: wide, token, spec_id: id }).execute();
}

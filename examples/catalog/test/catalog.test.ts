import { afterAll, beforeAll, describe, expect, test } from '@jest/globals';
import { sql } from 'kysely';
import { scriptedModel, startTestStack } from 'perdure/testing';
import { until } from '../../../test/support/wait.js';
import { catalogApp } from '../agents/index.js';
import { openCatalog } from '../database/open.js';
import { createNode, moveNode, rebuildTree, renameNode } from '../hierarchy/changes.js';
import { ancestors, descendants, findNode, matching } from '../hierarchy/queries.js';
import { drainRefreshes, enqueueRefresh } from '../specs/refresh.js';
import { shown } from '../specs/render.js';
import { findItem } from '../specs/scope.js';

/** Makes the call that a message spells out, and answers with its result. */
const model = scriptedModel(({ entries }) => {
  const last = entries.findLast(({ role }) => role === 'user' || role === 'results');
  return last.role === 'results' ? last.results[0].text : { calls: [JSON.parse(last.text)] };
});
let stack;
let db;
let sessions = 0;

beforeAll(async () => {
  stack = await startTestStack(catalogApp(model));
  db = await openCatalog(stack.databaseUrl);
});
afterAll(() => Promise.all([db?.destroy(), stack?.stop()]));

const open = (roles, agent = 'catalog') => stack.client.session(`s${++sessions}`, { agent, metadata: { roles } });
async function call(name, input, session = open(['item_manager'])) {
  return (await session.ask(JSON.stringify({ name, input }))).text;
}
const json = async (...args) => JSON.parse(await call(...args));
const rows = (table) => db.selectFrom(`catalog.${table}`).selectAll().orderBy(sql`1`).execute();
const idOf = async (token) => (await rows('specs')).find((spec) => spec.token === token).id;
async function page(sku, locale = 'en-US') {
  await until(async () => (await rows('refreshes')).length === 0);
  return shown((await findItem(db, sku)).sheets[locale], 'public');
}

describe('the catalogue agent', () => {
  test('starts with rendered samples', async () => {
    const mat = {
      voltage: '120 V',
      watts: '150 W',
      width: '1′ 8.5″',
      size: '1′ 8.5″ × 6′',
      thickness: '1/8 in',
      warranty: '10 y',
    };
    expect(await page('em-120-10')).toEqual({ ...mat, listing: 'Small mat, 150 W' });
    expect(await page('KIT-BATH')).toEqual(mat);
    expect(await page('EM-240-30')).toMatchObject({ warranty: '25 y', breaker: 'Double pole' });
    expect(await page('EC-240-200', 'fr-CA')).toMatchObject({ weight: '4,65 kg', lowest: '-20°C' });
  });

  test('lets anyone search, compare and list', async () => {
    const reader = open([]);
    expect(await json('search_specs', { query: 'x-MARKET' }, reader)).toMatchObject({
      specs: [{ token: 'listing', product_line: 'floor_heating.ember_mat', category: 'heating_elements.mats' }],
    });
    expect(await json('search_specs', { query: '%' }, reader)).toEqual({ specs: [] });
    expect(
      await json('get_spec', { token: 'warranty', product_line: 'Floor-Heating.Ember Mat' }, reader),
    ).toMatchObject([
      { text_blurb: '10', scope: { total: 4 } },
      { text_blurb: '25', scope: { total: 1 } },
    ]);
    expect((await json('get_spec_scope', { id: await idOf('warranty'), offset: 1 }, reader)).items).toEqual([
      { sku: 'EM-120-10', value: '10 y' },
      { sku: 'EM-240-30', value: '25 y', overridden_by: 14 },
      { sku: 'KIT-BATH', value: '10 y' },
    ]);
  });

  test('writes only for a role that the server has given, and no longer once it is taken away', async () => {
    const session = open([]);
    const input = { id: await idOf('watts') };
    const text = JSON.stringify({ name: 'enqueue_spec_refresh', input });
    await session.ask({ text, metadata: { roles: ['item_manager'] } });
    expect(
      model.requests
        .at(-1)
        .tools.map(({ name }) => name)
        .join(),
    ).not.toMatch(/update|clone|enqueue/);
    await session.configure({ metadata: { roles: ['item_manager'] } });
    expect(await json('enqueue_spec_refresh', input, session)).toMatchObject({ items_queued: 4 });
    await session.configure({ metadata: { roles: [] } });
    await session.ask(text);
    const results = (await session.events()).filter(
      ({ type, data }) => type === 'tool.finished' && data.name === 'enqueue_spec_refresh',
    );
    expect(results.map(({ data }) => data.status === 'ok')).toEqual([false, true, false]);
    expect(await rows('audit')).toMatchObject([{ session: session.id, call: results[1].data.call }]);
  });

  test('an update is audited, and reaches dependent specs and kits', async () => {
    await json('update_spec', { id: await idOf('width'), changes: { formatter: '' } });
    expect((await rows('audit')).at(-1)).toMatchObject({
      tool: 'update_spec',
      owner: 'default',
      before: { formatter: 'FeetAndInches' },
      after: { formatter: null, units: 'in' },
    });
    expect(await page('KIT-BATH')).toMatchObject({ width: '20.5″', size: '20.5″ × 6′' });
  });

  test('a changed filter refreshes the items that it leaves, too', async () => {
    await json('update_spec', { id: await idOf('breaker'), changes: { sku_regexp: '-120-' } });
    expect(await page('EM-240-30')).not.toHaveProperty('breaker');
    expect(await page('EM-120-10')).toHaveProperty('breaker');
  });

  test('a clone wins in its own scope, and nowhere else', async () => {
    const id = await idOf('warranty');
    await json('clone_spec_to_product_line', {
      id,
      product_line: 'floor_heating.ember_mat',
      changes: { text_blurb: '15' },
    });
    await json('clone_spec_to_item', { id, sku: 'kit-bath', changes: { text_blurb: '2' } });
    const pages = await Promise.all(['EC-240-200', 'EM-120-10', 'EM-240-30', 'KIT-BATH'].map((sku) => page(sku)));
    expect(pages.map(({ warranty }) => warranty)).toEqual(['10 y', '15 y', '25 y', '2 y']);
  });

  test('a refused write says why and leaves nothing behind', async () => {
    const [id, length] = [await idOf('warranty'), await idOf('length')];
    const state = () => Promise.all(['specs', 'item_specs', 'audit'].map(rows));
    const before = await state();
    const refused = [
      ['update_spec', { id: 999, changes: { name: 'x' } }, 'no spec 999'],
      ['update_spec', { id, changes: {} }, 'at least one field'],
      ['update_spec', { id, changes: { method: 'constructor' } }, 'invalid arguments'],
      ['update_spec', { id: length, changes: { text_blurb: '3' } }, 'ignores text_blurb'],
      ['update_spec', { id: length, changes: { method: 'text', text_blurb: '{{ size }}' } }, 'depend on each other'],
      ['update_spec', { id: length, changes: { sku_regexp: '240' } }, 'would break size of EM-120-10'],
      ['clone_spec_to_item', { id, sku: 'EC-240-200', changes: { text_blurb: 'ten' } }, 'not a number'],
      ['clone_spec_to_item', { id, sku: 'EM-240-30' }, 'has its own warranty: spec 14'],
      ['clone_spec_to_item', { id, sku: 'NONE' }, 'No item has the SKU'],
      ['clone_spec_to_product_line', { id, product_line: 'floor_heating' }, `Spec ${id} already sets`],
      ['clone_spec_to_product_line', { id, product_line: 'ember_mat' }, 'floor_heating.ember_mat'],
    ];
    const answers = await Promise.all(refused.map(([name, input]) => call(name, input)));
    expect(answers).toEqual(refused.map(([, , reason]) => expect.stringContaining(reason)));
    expect(await state()).toEqual(before);
  });

  test('text that jsonb cannot hold does not block the queue', async () => {
    const changes = { text_blurb: '{{ "a\\u0000\\ud83d" }}' };
    await json('update_spec', { id: await idOf('listing'), changes });
    expect((await page('EM-120-10')).listing).toBe('a\ufffd');
  });

  test('a refresh that another process has claimed holds up no other', async () => {
    const [held, free] = [await findItem(db, 'EC-240-200'), await findItem(db, 'EM-240-30')];
    await page(held.sku);
    await db.transaction().execute(async (blocker) => {
      await blocker.selectFrom('catalog.items').select('id').where('id', '=', held.id).forNoKeyUpdate().execute();
      await enqueueRefresh(db, [held.id]);
      await until(
        async () =>
          (await db.selectFrom('catalog.refreshes').select('id').forUpdate().skipLocked().execute()).length === 0,
      );
      await enqueueRefresh(db, [free.id]);
      await drainRefreshes(db);
      expect(await rows('refreshes')).toMatchObject([{ item_id: held.id }]);
    });
  });
});

test('the blog agent edits a post by block, and two sessions at once lose nothing', async () => {
  const id = 'choosing-a-mat';
  const editor = () => open(['blog_editor'], 'blog');
  expect(await json('list_posts', {}, editor())).toMatchObject([{ slug: id }]);
  const blocks = (await call('read_post', { id }, editor())).match(/b_[0-9a-f]{8}/g);
  const edit = (op, block_id, html, session) =>
    call('edit_post', { id, operations: [{ op, block_id, html }] }, session);
  await Promise.all([
    edit('replace_block', blocks[3], '<p>Large rooms need 240 V.</p>', editor()),
    edit('insert_after', blocks[0], '<p>Start here.</p>', editor()),
    edit('delete_block', blocks[1], null, open(['item_manager'], 'blog')),
  ]);
  const [{ html }] = await rows('posts');
  expect(html).toMatch(/Start here.*Measure the open floor.*Large rooms need 240 V/s);
  expect((await rows('audit')).filter(({ tool }) => tool === 'edit_post')).toHaveLength(2);
});

describe('a hierarchy', () => {
  const tree = 'categories';
  const paths = async (nodes) => (await nodes).map(({ slug_path }) => slug_path);
  async function chain(...names) {
    const nodes = [];
    for (const name of names) nodes.push(await createNode(db, tree, name, nodes.at(-1)?.id ?? null));
    return nodes;
  }

  test('has id and slug paths, ordered relatives and patterns', async () => {
    const [top, middle, leaf] = await chain('Contrôles & Co', 'Wi-Fi', '7" Touch');
    await createNode(db, tree, 'Zoned', top.id);
    expect(leaf).toMatchObject({
      id_path: `${top.id}.${middle.id}.${leaf.id}`,
      slug_path: 'controles_co.wi_fi.7_touch',
    });
    expect(await ancestors(db, tree, leaf.id)).toEqual([middle, top]);
    expect((await descendants(db, tree, top.id)).map(({ slug }) => slug)).toEqual(['wi_fi', 'zoned', '7_touch']);
    expect(await paths(matching(db, tree, '*.Wi-Fi.*{1}', 'kit*'))).toEqual([leaf.slug_path, 'kits']);
    for (const pattern of ['a..b', '*{99999999}', '*{2,1}', 'a'.repeat(1001), 'a\0']) {
      await expect(matching(db, tree, pattern)).rejects.toThrow('bad path pattern');
    }
    await expect(createNode(db, tree, 'WI FI', top.id)).rejects.toThrow('controles_co.wi_fi already exists');
    await expect(createNode(db, tree, '—', null)).rejects.toThrow('letters or digits');
  });

  test('a rename and a move cascade, or roll back whole', async () => {
    const [[a, b, c], [x]] = [await chain('a', 'b', 'c'), await chain('x')];
    await renameNode(db, tree, a.id, 'First');
    expect(await findNode(db, tree, c.id)).toMatchObject({ id_path: c.id_path, slug_path: 'first.b.c' });
    await moveNode(db, tree, b.id, x.id);
    expect(await findNode(db, tree, c.id)).toMatchObject({ id_path: `${x.id}.${b.id}.${c.id}`, slug_path: 'x.b.c' });
    const abandoned = db.transaction().execute(async (tx) => {
      await moveNode(tx, tree, b.id, null);
      await moveNode(tx, tree, b.id, c.id);
    });
    await expect(abandoned).rejects.toThrow('Moving b under b.c would make it its own ancestor');
    expect(await paths(descendants(db, tree, x.id))).toEqual(['x.b', 'x.b.c']);
  });

  test('of two moves that would make a cycle together, one is refused', async () => {
    const [[p], [q]] = [await chain('p'), await chain('q')];
    const moves = await Promise.allSettled([moveNode(db, tree, p.id, q.id), moveNode(db, tree, q.id, p.id)]);
    expect(moves.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  });

  test('a move changes what its items inherit', async () => {
    const cable = await findNode(db, 'product_lines', 'floor_heating.ember_cable');
    expect(await page('EC-240-200')).toHaveProperty('warranty');
    await moveNode(db, 'product_lines', cable.id, null);
    expect(await page('EC-240-200')).not.toHaveProperty('warranty');
  });

  test('a rebuild restores every path, and names a cycle that was made in SQL', async () => {
    const [m, n] = await chain('m', 'n');
    const before = await rows(tree);
    await sql`update catalog.categories set id_path = '', slug_path = '', slug = id`.execute(db);
    expect(await rebuildTree(db, tree)).toBe(before.length);
    expect(await rows(tree)).toEqual(before);
    await sql`update catalog.categories set parent_id = ${n.id} where id = ${m.id}`.execute(db);
    await expect(rebuildTree(db, tree)).rejects.toThrow(`${m.id}, ${n.id} lie in or below a cycle`);
  });
});

import { defineTool, type Tool } from 'perdure';
import { z } from 'zod';
import { audit } from '../database/audit.js';
import type { Database, SpecRow, Tables } from '../database/tables.js';
import { holdTreesStill } from '../hierarchy/changes.js';
import { cloneToItem, cloneToProductLine, type Edit, updateSpec } from '../specs/edit.js';
import { specFields } from '../specs/fields.js';
import { enqueueRefresh } from '../specs/refresh.js';
import { affectedBy } from '../specs/scope.js';
import { noSuchSpec, slugPath, specId } from './read-tools.js';
import { hasRole } from './roles.js';

interface Write<Input> {
  name: string;
  description: string;
  input: z.ZodType<Input>;
  edit(tx: Database, spec: SpecRow, input: Input): Promise<Edit>;
}

/** The edit, its refreshes, its audit row and the result that the model reads all commit together, or none does. */
function defineWrite<Input extends { id: number }>({ edit, ...tool }: Write<Input>): Tool<Input> {
  return defineTool({
    ...tool,
    effect: 'transactional',
    timeout: '1m',
    available: hasRole('item_manager'),
    async run(input, context) {
      const tx = context.tx.withTables<Tables>();
      await holdTreesStill(tx);
      const query = tx.selectFrom('catalog.specs').selectAll().where('id', '=', input.id);
      const before = await query.forUpdate().executeTakeFirst();
      if (!before) throw noSuchSpec(input.id);
      const { spec, items } = await edit(tx, before, input);
      const queued = await enqueueRefresh(tx, items);
      await audit(tx, tool.name, context, { subject: `spec:${spec.id}`, before, after: spec });
      return { spec, items_queued: queued };
    },
  });
}

const changes = specFields.partial().describe('Only the fields that change. Null clears one.');

export const writeTools: Tool[] = [
  defineWrite({
    name: 'update_spec',
    description: 'Changes a spec for every item that it reaches. Look at get_spec_scope first.',
    input: z.strictObject({ id: specId, changes }),
    edit: (tx, spec, { changes }) => updateSpec(tx, spec, changes),
  }),
  defineWrite({
    name: 'clone_spec_to_item',
    description: 'Copies a spec, with changes, for one SKU. Other items keep the original.',
    input: z.strictObject({ id: specId, sku: z.string().max(100), changes: changes.default({}) }),
    edit: (tx, spec, { sku, changes }) => cloneToItem(tx, spec, sku, changes),
  }),
  defineWrite({
    name: 'clone_spec_to_product_line',
    description: "Copies a spec, with changes, for a product line. The copy keeps the original's category by default.",
    input: z.strictObject({
      id: specId,
      product_line: slugPath,
      category: slugPath.optional(),
      changes: changes.default({}),
    }),
    edit: (tx, spec, { changes, ...target }) => cloneToProductLine(tx, spec, target, changes),
  }),
  defineWrite({
    name: 'enqueue_spec_refresh',
    description:
      "Renders a spec's items again, as after a change to the items themselves. The other writes do so anyway.",
    input: z.strictObject({ id: specId }),
    edit: async (tx, spec) => ({ spec, items: await affectedBy(tx, spec) }),
  }),
];

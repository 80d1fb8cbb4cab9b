import { defineAgent, defineApp, defineTool, ToolError } from 'perdure';
import { calculator } from 'perdure/tools';
import { z } from 'zod';

const model = process.env.PERDURE_MODEL ?? 'anthropic/claude-sonnet-5';

const ORDERS = [
  { id: 'A-17', items: '2 desk lamps', invoice: { total: 84, paid: 84 }, parcel: 'Held at the depot since Monday' },
  { id: 'B-40', items: '1 chair', invoice: { total: 210, paid: 100 }, parcel: 'Delivered' },
];

function lookup(
  name: string,
  description: string,
  field: 'items' | 'invoice' | 'parcel',
): ReturnType<typeof defineTool> {
  return defineTool({
    name,
    description,
    input: z.object({ order: z.string() }),
    effect: 'idempotent',
    run({ order }) {
      const found = ORDERS.find(({ id }) => id === order);
      if (!found) throw new ToolError(`There is no order ${order}.`);
      return found[field];
    },
  });
}

const billing = defineAgent({
  name: 'billing',
  description: 'Knows what was invoiced and paid.',
  model,
  instructions: 'Answer from the invoice alone.',
  tools: [lookup('invoice', "An order's invoice.", 'invoice'), calculator],
  // Only the server side sets a session's metadata, so it can carry a right.
  available: ({ metadata }) => metadata.role === 'finance',
});

const shipping = defineAgent({
  name: 'shipping',
  description: 'Knows where a parcel is.',
  model,
  instructions: 'Answer from the tracking record alone.',
  tools: [lookup('track', "An order's parcel.", 'parcel')],
  // Any caller can set a message's metadata, so it only chooses what is of use.
  available: ({ caller }) => caller.page === 'deliveries',
});

const coordinator = defineAgent({
  name: 'coordinator',
  model,
  instructions:
    'Answer questions about orders. Ask the specialists you have, in parallel. Say what you could not find.',
  tools: [lookup('order_items', 'What was ordered.', 'items'), calculator],
  agents: [billing, shipping],
  output: z.object({
    answer: z.string(),
    consulted: z.array(z.enum(['billing', 'shipping'])),
    gaps: z.array(z.string()),
  }),
});

export default defineApp({ agents: [coordinator] });

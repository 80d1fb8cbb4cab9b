import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';

export interface Effect {
  tool: string;
  session: string;
  key: string;
}

export type World = Awaited<ReturnType<typeof startWorld>>;

/** The outside world, as tools in other processes see it. It remembers what they really did, and can keep them waiting. */
export async function startWorld() {
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const effect = (await json(request).catch(() => undefined)) as Effect | undefined;
    if (!effect) return;
    world.effects.push(effect);
    await world.hold(effect);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const world = {
    env: { WORLD_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}` },
    effects: [] as Effect[],
    hold: (_effect: Effect): unknown => undefined,
    of: ({ id }: { id: string }) => world.effects.filter(({ session }) => session === id),
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
  return world;
}

export async function touchWorld(tool: string, { session, idempotencyKey: key, signal }) {
  await fetch(process.env.WORLD_URL, { method: 'POST', body: JSON.stringify({ tool, session, key }), signal });
}

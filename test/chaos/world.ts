import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import type { Mischief } from './cast.js';

/** One run of a tool, in the tool's own words. `text` is what it is about to return. */
export interface Effect {
  tool: string;
  session: string;
  key: string;
  pid: number;
  input: object;
  text: string;
}

/** What tools act on. It remembers each run, and keeps it waiting until `hold` says what it is to do next. */
export async function startWorld(hold: (effect: Effect) => Promise<Mischief | undefined>) {
  const effects: Effect[] = [];
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const effect = (await json(request).catch(() => undefined)) as Effect | undefined;
    if (!effect) return;
    effects.push(effect);
    response.end(await hold(effect));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    env: { WORLD_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}` },
    effects,
    close() {
      server.closeAllConnections();
      server.close();
    },
  };
}

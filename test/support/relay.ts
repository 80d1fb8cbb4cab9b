import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

export type Relay = Awaited<ReturnType<typeof startRelay>>;

/** Passes TCP on to a loopback port, so that a test can cut a process off from its server. */
export async function startRelay(port: number) {
  const sockets = new Set<Socket>();
  let isDown = false;
  let target = port;
  const server = createServer({ noDelay: true }, (near) => {
    if (isDown) return near.destroy();
    const far = connect({ port: target, host: '127.0.0.1', noDelay: true });
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {});
      from.on('close', () => sockets.delete(from) && to.destroy());
      from.pipe(to);
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const drop = () => {
    for (const socket of sockets) socket.destroy();
  };
  return {
    port: (server.address() as AddressInfo).port,
    /** Breaks the open connections. New ones work. */
    drop,
    /** Breaks the open connections and refuses new ones, until `restore`. */
    sever() {
      isDown = true;
      drop();
    },
    /** Leads to another server from now on, as an address does after a failover. */
    moveTo(next: number) {
      target = next;
      drop();
    },
    restore() {
      isDown = false;
    },
    async close() {
      drop();
      await new Promise((resolve) => server.close(resolve));
    },
  };
}

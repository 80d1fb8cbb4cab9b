import { once } from 'node:events';
import { type AddressInfo, connect, createServer } from 'node:net';
import type { LocalConfig } from './config.js';

export const LOOPBACK = '127.0.0.1';

/** Checks that a port is free, or finds a free one for port 0. */
export async function availablePort(port: number, setting: keyof LocalConfig['ports']): Promise<number> {
  const probe = createServer((socket) => socket.destroy());
  try {
    await once(probe.listen(port, LOOPBACK), 'listening');
    return (probe.address() as AddressInfo).port;
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const problem = code === 'EADDRINUSE' ? 'is already in use' : `cannot be opened (${code})`;
    const advice = `Change ports.${setting} in temporal-dev.yaml, or pass --port 0 to pick free ports.`;
    throw new Error(`Port ${port} ${problem}. ${advice}`, { cause });
  } finally {
    await new Promise((closed) => probe.close(closed));
  }
}

export async function isListening(port: number): Promise<boolean> {
  const socket = connect(port, LOOPBACK);
  try {
    await once(socket, 'connect');
    return true;
  } catch {
    return false;
  } finally {
    socket.destroy();
  }
}

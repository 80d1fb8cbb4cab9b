import { randomBytes } from 'node:crypto';
import { setImmediate as afterPendingReads } from 'node:timers/promises';
import type pg from 'pg';
import { fieldsOf } from '../schema/json.js';
import { READ_ONLY } from './pool.js';
import { withConnection } from './silence.js';

/**
 * What lies between this process and Postgres. With `proxied`, notifications arrive although something does, and with
 * `deaf` they do not. A standby has no notifications, so behind a proxy it is `untested`.
 */
export type Route = 'direct' | 'proxied' | 'deaf' | 'untested';

const ANSWER_MS = 30_000;
const HEARING_MS = 5000;

/**
 * Tests whether a connection to `directUrl` hears what one to `url` announces. A transaction pooler cannot pass by
 * luck: the listener sends nothing after its `LISTEN`, so it has no server connection when the notification comes.
 */
export function findRoute(url: string, directUrl: string, answerMs = ANSWER_MS): Promise<Route> {
  return withConnection(directUrl, answerMs, async (listener) => {
    const listenerProcess = await serverProcess(listener);
    // A pooler makes up the process id that it gives as a connection starts.
    if (url === directUrl && listenerProcess === fieldsOf(listener).processID) return 'direct';
    return withConnection(url, answerMs, async (speaker) => {
      const isShared = url === directUrl && (await serverProcess(speaker)) === listenerProcess;
      return !isShared && (await hears(listener, speaker)) ? 'proxied' : 'deaf';
    });
  }).catch((error) => {
    if (fieldsOf(error).code === READ_ONLY) return 'untested';
    if (fieldsOf(error).message !== 'Query read timeout') throw error;
    const remedy = 'If a pooler is in front of it, that has no connection free: raise its pool size';
    throw new Error(`Postgres took the connection, but did not answer in ${answerMs / 1000} s. ${remedy}.`);
  });
}

async function serverProcess(client: pg.Client): Promise<number> {
  return (await client.query('select pg_backend_pid() as pid')).rows[0].pid;
}

async function hears(listener: pg.Client, speaker: pg.Client): Promise<boolean> {
  const channel = `perdure_test_${randomBytes(8).toString('hex')}`;
  await listener.query(`listen ${channel}`);
  let timer: NodeJS.Timeout | undefined;
  return new Promise<boolean>((resolve, reject) => {
    listener.on('notification', (notification) => notification.channel === channel && resolve(true));
    speaker.query(`notify ${channel}`).then(() => {
      timer = setTimeout(() => resolve(afterPendingReads(false)), HEARING_MS).unref();
    }, reject);
  }).finally(() => clearTimeout(timer));
}

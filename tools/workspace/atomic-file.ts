import { randomUUID } from 'node:crypto';
import { constants, type Stats } from 'node:fs';
import { copyFile, link, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { codeOf } from './paths.js';

const LOCK_POLL_MS = 10;

/** Creates a file, whole or not at all. Gives `false` if the name is taken. */
export async function createFile(path: string, bytes: Uint8Array): Promise<boolean> {
  await mkdir(dirname(path), { recursive: true });
  try {
    // Unlike a rename, a link fails if the name is taken. Some file systems have none.
    await publish(path, bytes, undefined, (draft) =>
      link(draft, path).catch(() => copyFile(draft, path, constants.COPYFILE_EXCL)),
    );
    return true;
  } catch (error) {
    if (codeOf(error) === 'EEXIST') return false;
    throw error;
  }
}

/**
 * Replaces a file's bytes, whole or not at all, one caller at a time across processes.
 * The lock is the kernel's and lies on the file itself, so a holder that is killed leaves nothing to recover.
 */
export async function updateFile<Change extends { bytes: Uint8Array }>(
  path: string,
  signal: AbortSignal,
  change: (bytes: Buffer) => Change | Promise<Change>,
): Promise<Change> {
  const { tryLock } = await import('fs-native-extensions');
  for (;;) {
    const file = await open(path, 'r+');
    try {
      while (!tryLock(file.fd)) await setTimeout(LOCK_POLL_MS, undefined, { signal });
      const [locked, current] = await Promise.all([file.stat(), stat(path)]);
      // The previous holder put a new file in this one's place.
      if (locked.ino !== current.ino) continue;
      const changed = await change(await file.readFile());
      signal.throwIfAborted();
      await publish(path, changed.bytes, locked, (draft) => rename(draft, path));
      return changed;
    } finally {
      await file.close();
    }
  }
}

async function publish(
  path: string,
  bytes: Uint8Array,
  old: Stats | undefined,
  putInPlace: (draft: string) => Promise<void>,
): Promise<void> {
  const draft = join(dirname(path), `.perdure-${randomUUID()}.tmp`);
  const file = await open(draft, 'wx', old ? 0o600 : 0o666);
  try {
    await file.writeFile(bytes);
    if (old) {
      // Only root may give a file away. For anyone else it becomes their own, as it does in an editor.
      await file.chown(old.uid, old.gid).catch(() => {});
      await file.chmod(old.mode & 0o777);
    }
    await file.sync();
    await putInPlace(draft);
  } finally {
    await file.close();
    await rm(draft, { force: true });
  }
}

import { randomUUID } from 'node:crypto';
import { access, constants, mkdir, readdir, readFile, realpath, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { findProcess } from './process-table.js';

const CLAIM_ATTEMPTS = 5;

export interface DataFolder {
  /** Absolute, with symbolic links resolved. */
  path: string;
  release(): Promise<void>;
}

/**
 * Creates the folder and takes one part of it for this process. Each claimant leaves its own file and then looks for
 * others, so there is no shared lock file whose staleness two starts could both act on.
 */
export async function claimDataFolder(dataDir: string, part: string): Promise<DataFolder> {
  const path = await create(dataDir);
  const claims = join(path, 'claims', part);
  await mkdir(claims, { recursive: true });
  const mine = `${process.pid}.${randomUUID()}`;
  const release = (): Promise<void> => rm(join(claims, mine), { force: true });

  for (let attempt = 1; ; attempt++) {
    await writeFile(join(claims, mine), (await signature(process.pid, claims)) ?? '');
    const rival = await findRival(claims, mine);
    if (!rival) return { path, release };
    await release();
    if (attempt === CLAIM_ATTEMPTS) {
      throw new Error(`The data folder ${path} is in use by process ${rival}. Stop it, or pick another with --data.`);
    }
    await sleep(Math.random() * 80);
  }
}

export async function readIfPresent(file: string): Promise<string | undefined> {
  try {
    return await readFile(file, 'utf8');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

async function create(dataDir: string): Promise<string> {
  try {
    await mkdir(dataDir, { recursive: true, mode: 0o700 });
    await access(dataDir, constants.W_OK);
    return await realpath(dataDir);
  } catch (cause) {
    const reason = (cause as Error).message;
    throw new Error(`Cannot keep data in ${dataDir} (${reason}). Pick a writable folder with --data.`, { cause });
  }
}

async function findRival(claims: string, mine: string): Promise<number | undefined> {
  for (const claim of await readdir(claims)) {
    if (claim === mine) continue;
    const pid = Number.parseInt(claim, 10);
    const expected = await signature(pid, claims);
    if (!expected) await rm(join(claims, claim), { force: true });
    else if (expected === (await readIfPresent(join(claims, claim)))) return pid;
  }
  return undefined;
}

/** It includes the path, so that a copy of a folder in use is free. */
async function signature(pid: number, claims: string): Promise<string | undefined> {
  const running = await findProcess(pid);
  return running && `${running.startedAt} ${claims}`;
}

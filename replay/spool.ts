import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export interface Extent {
  position: number;
  length: number;
}

/** Keeps bytes on disk for reading in any order. The file has no name, so nothing outlives even a killed process. */
export class Spool {
  private readonly file: number;
  private size = 0;

  constructor() {
    const path = join(tmpdir(), `perdure-${randomUUID()}`);
    this.file = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  put(bytes: Buffer): Extent {
    writeFileSync(this.file, bytes);
    this.size += bytes.length;
    return { position: this.size - bytes.length, length: bytes.length };
  }

  get(extent: Extent): Buffer {
    const bytes = Buffer.alloc(extent.length);
    readSync(this.file, bytes, extent);
    return bytes;
  }

  close(): void {
    closeSync(this.file);
  }
}

import { stripVTControlCharacters } from 'node:util';

const KEPT_BYTES = 256 * 1024;

/** Keeps the start and the end of a stream, in constant memory. */
export class BoundedOutput {
  private head = Buffer.alloc(0);
  private tail: Buffer[] = [];
  private tailBytes = 0;
  private total = 0;

  add(chunk: Buffer): void {
    this.total += chunk.length;
    const room = KEPT_BYTES - this.head.length;
    if (room > 0) this.head = Buffer.concat([this.head, chunk.subarray(0, room)]);
    if (chunk.length <= room) return;
    this.tail.push(chunk.subarray(room));
    this.tailBytes += chunk.length - room;
    if (this.tailBytes < 2 * KEPT_BYTES) return;
    this.tail = [this.end()];
    this.tailBytes = KEPT_BYTES;
  }

  text(): string {
    const end = this.end();
    const dropped = this.total - this.head.length - end.length;
    const gap = Buffer.from(dropped > 0 ? `\n[${dropped} bytes left out. Redirect to a file to keep them.]\n` : '');
    return printable(Buffer.concat([this.head, gap, end]).toString());
  }

  private end(): Buffer {
    return Buffer.concat(this.tail).subarray(-KEPT_BYTES);
  }
}

export function printable(text: string): string {
  return stripVTControlCharacters(text)
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\n\t]/gu, '');
}

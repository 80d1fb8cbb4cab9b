import { stat } from 'node:fs/promises';
import { getDefaultEnvironment } from '@modelcontextprotocol/sdk/client/stdio.js';
import { ReadBuffer, serializeMessage } from '@modelcontextprotocol/sdk/shared/stdio.js';
import type { Transport } from '@modelcontextprotocol/sdk/shared/transport.js';
import type { JSONRPCMessage } from '@modelcontextprotocol/sdk/types.js';
import { MB } from '../../schema/constants.js';
import { scrub } from '../../schema/secrets.js';
import { type ProcessGroup, startGroup } from '../process-group.js';
import type { McpAddress } from './options.js';

const LARGEST_MESSAGE = 32 * MB;
const LAST_WORDS = 1000;
/** How long a server gets to leave by itself once its input has ended. */
const LEAVE_MS = 1000;

/**
 * The SDK's own transport signals only the process that it started, which is often `npx` or a shell, and nothing
 * when the worker is killed. This one runs the server as a process group.
 */
export class StdioTransport implements Transport {
  onclose?: () => void;
  onmessage?: (message: JSONRPCMessage) => void;
  /** Why the server is gone, once it is. */
  exitReason?: string;
  private group?: Promise<ProcessGroup>;
  private readonly buffer = new ReadBuffer({ maxBufferSize: LARGEST_MESSAGE });
  private held = { chunks: [] as Buffer[], bytes: 0 };

  constructor(private readonly address: Extract<McpAddress, { command: string }>) {}

  async start(): Promise<void> {
    this.group = this.launch();
    const { stdout, stderr, ended } = await this.group;
    let lastWords = '';
    stderr.setEncoding('utf8').on('data', (text: string) => {
      lastWords = scrub(lastWords + text).slice(-LAST_WORDS);
    });
    stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    void ended.then((status) => {
      this.exitReason ??= `it exited with ${status}${lastWords.trim() && `: ${lastWords.trim()}`}`;
      this.onclose?.();
    });
  }

  async send(message: JSONRPCMessage): Promise<void> {
    (await this.group)?.stdin.write(serializeMessage(message));
  }

  async close(): Promise<void> {
    const group = await this.group?.catch(() => undefined);
    if (!group) return;
    group.stdin.end();
    const timer = setTimeout(group.stop, LEAVE_MS);
    await group.ended;
    clearTimeout(timer);
  }

  private async launch(): Promise<ProcessGroup> {
    const { command, args = [], env, cwd } = this.address;
    // Otherwise the error would say that bash is missing.
    if (cwd) await stat(cwd);
    return startGroup([command, ...args], { cwd, env: { ...getDefaultEnvironment(), ...env } });
  }

  private receive(chunk: Buffer): void {
    // The buffer copies all that it has on each append, so it gets a long line in one piece.
    const { chunks } = this.held;
    chunks.push(chunk);
    this.held.bytes += chunk.length;
    if (!chunk.includes('\n') && this.held.bytes <= LARGEST_MESSAGE) return;
    this.held = { chunks: [], bytes: 0 };
    try {
      this.buffer.append(Buffer.concat(chunks));
    } catch {
      this.exitReason = `it sent a message of over ${LARGEST_MESSAGE / MB} MB`;
      return void this.close();
    }
    this.deliver();
  }

  private deliver(): void {
    for (;;) {
      try {
        const message = this.buffer.readMessage();
        if (!message) return;
        // The SDK handles a notification a tick late, so a result read along with it would overtake it.
        setImmediate(() => this.onmessage?.(message));
      } catch {
        // Many servers print a banner or a log line here.
      }
    }
  }
}

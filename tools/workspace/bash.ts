import { z } from 'zod';
import { type Duration, milliseconds } from '../../schema/duration.js';
import { defineTool, type Tool, type ToolContext, type ToolDefinition, ToolError } from '../../schema/tool.js';
import { bounded, TimedOut } from '../../timing/deadline.js';
import { BoundedOutput, printable } from './bounded-output.js';
import { explaining } from './files.js';
import { clip } from './lines.js';
import { locate, type Root } from './paths.js';
import { type Command, runShell } from './shell.js';

export interface BashOptions {
  /** Default `true`: every command waits for approval. */
  approval?: ToolDefinition<{ command: string }>['approval'];
  /** Variables to set. Of the worker's own, a command gets only the path, home, user, locale and time zone. */
  env?: Record<string, string | undefined>;
  /** The longest that the model may let a command run. Default ten minutes. */
  maxTimeout?: Duration;
}

const INHERITED = /^(PATH|HOME|USER|LOGNAME|TMPDIR|TZ|LANG|LC_(ALL|COLLATE|CTYPE|MESSAGES|MONETARY|NUMERIC|TIME))$/;
const UNATTENDED = { TERM: 'dumb', NO_COLOR: '1', PAGER: 'cat', GIT_EDITOR: 'true', GIT_TERMINAL_PROMPT: '0' };
const DEFAULT_SECONDS = 120;
/** Linux takes 128 KB in one argument. */
const MAX_COMMAND_BYTES = 120_000;
const TOO_LONG = `Over ${MAX_COMMAND_BYTES / 1000} KB. Write a script file and run that.`;
const PROGRESS_EVERY_MS = 500;

export function bashTool(root: Root, { approval = true, env, maxTimeout = '10m' }: BashOptions): Tool {
  const maxSeconds = milliseconds(maxTimeout) / 1000;
  const defaultSeconds = Math.min(DEFAULT_SECONDS, maxSeconds);
  const input = z.object({
    command: z
      .string()
      .min(1)
      .refine((text) => !text.includes('\0'), 'A command cannot contain a NUL character.')
      .refine((text) => Buffer.byteLength(text) <= MAX_COMMAND_BYTES, TOO_LONG),
    timeout: z.number().positive().max(maxSeconds).default(defaultSeconds).describe('In seconds.'),
  });

  return defineTool<z.infer<typeof input>>({
    name: 'bash',
    description:
      'Runs a command in a fresh bash at the workspace root, with no input, and gives its output and exit code. ' +
      'Nothing carries over between calls, and background processes are killed when the command ends.',
    input,
    approval,
    // Later than the command's own, which can still show the output so far.
    timeout: (maxSeconds + 30) * 1000,
    output: { keep: 'tail' },
    run: ({ command, timeout }, context) =>
      explaining('bash', async () => {
        const { path: cwd } = await locate(root, context, '.');
        const inherited = Object.fromEntries(Object.entries(process.env).filter(([name]) => INHERITED.test(name)));
        return bash({ script: command, cwd, env: { ...inherited, ...UNATTENDED, ...env } }, timeout, context);
      }),
  });
}

async function bash(
  command: Omit<Command, 'signal' | 'onOutput'>,
  seconds: number,
  context: ToolContext,
): Promise<string> {
  const output = new BoundedOutput();
  let reportedAt = 0;
  const onOutput = (chunk: Buffer): void => {
    output.add(chunk);
    if (Date.now() - reportedAt < PROGRESS_EVERY_MS) return;
    reportedAt = Date.now();
    context.progress(clip(printable(chunk.subarray(-1000).toString()).trimEnd().split('\n').at(-1) ?? ''));
  };

  let ended: ReturnType<typeof runShell> | undefined;
  const run = (signal: AbortSignal): Promise<unknown> => (ended = runShell({ ...command, signal, onOutput }));
  const failure = await bounded(context.signal, run, seconds * 1000).catch((error: unknown) => error);
  // `bounded` does not wait for a command that it stops, which may still print, and must not outlive the call.
  const status = await ended;
  context.signal.throwIfAborted();
  const text = output.text().trimEnd() || '[No output.]';
  if (failure instanceof TimedOut) {
    throw new ToolError(`${text}\n[Killed after ${seconds} s. Raise timeout, or do less in one command.]`);
  }
  return `${text}\n[${typeof status === 'number' ? `Exit code ${status}` : `Killed by ${status}`}.]`;
}

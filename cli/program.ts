import { inspect } from 'node:util';
import { type Command, CommanderError } from 'commander';
import { scrub } from '../schema/secrets.js';
import { messageOf } from '../schema/text.js';
import { EXIT, note } from './output.js';

/** Runs a command and ends the process, which an app's own timers or connections would otherwise keep alive. */
export async function runProgram(program: Command): Promise<never> {
  process.stdout.on('error', (error: NodeJS.ErrnoException) => {
    if (error.code !== 'EPIPE') report(error);
    process.exit(error.code === 'EPIPE' ? EXIT.brokenPipe : EXIT.failed);
  });
  // A server outlives whoever reads its logs.
  process.stderr.on('error', () => {});
  try {
    await program.parseAsync();
  } catch (error) {
    if (error instanceof CommanderError) process.exitCode = error.exitCode && EXIT.usage;
    else report(error);
  }
  await Promise.all([process.stdout, process.stderr].map((stream) => new Promise((done) => stream.write('', done))));
  process.exit();
}

function report(error: unknown): void {
  note(`error: ${process.env.PERDURE_LOG_LEVEL === 'debug' ? scrub(inspect(error)) : messageOf(error)}`);
  process.exitCode = EXIT.failed;
}

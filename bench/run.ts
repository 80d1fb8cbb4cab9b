import { fork } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { loadavg, tmpdir } from 'node:os';
import { join } from 'node:path';
import { Argument, InvalidArgumentError, program } from 'commander';
import { startServers } from '../stack/servers.js';
import type { Figure } from './figure.js';
import { NEEDS_NO_SERVERS, PARTS, type Part } from './parts.js';
import { machine, saveResult, tableOf } from './results.js';
import { now } from './rig/sampling.js';

interface Options {
  quick?: boolean;
  cap: number;
}

/** Settings that would point a part at something other than its own servers. */
const FOREIGN = /^(TEMPORAL_|LANGCHAIN_|LANGSMITH_|DATABASE_URL$|PERDURE_(URL|TOKENS?|TEST_SERVERS)$)/;

const stopping = new AbortController();

async function benchmark(named: Part[], options: Options): Promise<void> {
  console.log(`${machine()}\n`);
  const lacksData = named.length === 0 && !process.env.LOCOMO;
  if (lacksData) console.log('locomo is left out. It needs the data set, named in LOCOMO.\n');
  for (const part of named.length > 0 ? named : PARTS.filter((part) => part !== 'locomo' || !lacksData)) {
    if (stopping.signal.aborted) return;
    const [start, at, [load = 0]] = [now(), new Date().toISOString(), loadavg()];
    try {
      const figures = await measure(part, options);
      const seconds = (now() - start) / 1000;
      const result = { figures, quick: Boolean(options.quick), at, seconds, load, machine: machine() };
      console.log(tableOf(part, result));
      await saveResult(part, result);
    } catch (error) {
      console.error(`${part} failed: ${(error as Error).message}\n`);
      process.exitCode = 1;
    }
  }
}

/** Each part gets new servers, since the timers and tables that one leaves would weigh on the next. */
async function measure(part: Part, { quick, cap }: Options): Promise<Figure[]> {
  const own = Object.entries(process.env).filter(([name]) => !FOREIGN.test(name));
  const env = { ...Object.fromEntries(own), BENCH_QUICK: quick ? '1' : '', BENCH_CAP: String(cap) };
  if (NEEDS_NO_SERVERS.includes(part)) return inOwnProcess(part, env);

  const dataDir = await mkdtemp(join(tmpdir(), 'perdure-bench-'));
  try {
    const servers = await startServers({ dataDir, freePorts: true });
    return await inOwnProcess(part, { ...env, PERDURE_TEST_SERVERS: JSON.stringify(servers) }).finally(servers.stop);
  } finally {
    await rm(dataDir, { recursive: true, force: true });
  }
}

async function inOwnProcess(part: Part, env: NodeJS.ProcessEnv): Promise<Figure[]> {
  const child = fork(new URL('part-main.ts', import.meta.url), [part], { env, serialization: 'advanced' });
  // Asked to stop, this process lives on until it has stopped the servers.
  const stop = (): void => {
    child.kill();
    stopping.abort();
  };
  process.once('SIGINT', stop).once('SIGTERM', stop);
  let figures: Figure[] | undefined;
  child.once('message', (message: Figure[]) => {
    figures = message;
  });
  const [code, signal] = await once(child, 'close');
  process.off('SIGINT', stop).off('SIGTERM', stop);
  if (!figures) throw new Error(`its process ended with ${signal ?? `code ${code}`}.`);
  return figures;
}

function positive(value: string): number {
  if (Number(value) > 0) return Number(value);
  throw new InvalidArgumentError('Give a number above 0.');
}

await program
  .name('npm run bench --')
  .description('Measures Perdure, and merges the figures into bench/results.json.')
  .addArgument(new Argument('[parts...]', 'all by default').choices(PARTS))
  .option('--quick', 'run at a small size, only to see that it works')
  .option('--cap <seconds>', "how long each peer's long session may take", positive, 300)
  .action(benchmark)
  .parseAsync();

import { once } from 'node:events';
import { createRequire } from 'node:module';
import { Worker } from 'node:worker_threads';
import { ToolError } from '../../schema/tool.js';
import { bounded } from '../../timing/deadline.js';

export type Match = [index: number, column: number];

/** A `.gitignore` file. `base` is its folder from the root: empty, or ending in a slash. */
export interface IgnoreRules {
  base: string;
  text: string;
}

/** Source text and not a module, so that it runs alike from TypeScript, from the build and under test runners. */
const THREAD = `
const { parentPort, workerData } = require('node:worker_threads');
const ignore = require(workerData.ignore);
const compiled = new Map();
function rulesOf(text) {
  if (!compiled.has(text)) compiled.set(text, ignore({ ignorecase: false, allowRelativePaths: true }).add(text));
  return compiled.get(text);
}
const jobs = {
  find(pattern, texts, limit) {
    const found = [];
    for (let index = 0; index < texts.length && found.length < limit; index++) {
      const column = texts[index].search(pattern);
      if (column >= 0) found.push([index, column]);
    }
    return found;
  },
  ignored: (files, paths) => paths.map((path) => files.reduce((verdict, { base, text }) => {
    const { ignored, unignored } = rulesOf(text).test(path.slice(base.length));
    return ignored || (verdict && !unignored);
  }, false)),
};
parentPort.on('message', ([job, ...input]) => parentPort.postMessage(jobs[job](...input)));
`;

/**
 * Runs patterns on a thread of their own, one job at a time. A regular expression, glob or ignore rule can backtrack
 * for years, and only a thread can be stopped in the middle of that.
 */
export class Matcher {
  private readonly thread = new Worker(THREAD, {
    eval: true,
    execArgv: [],
    workerData: { ignore: createRequire(import.meta.url).resolve('ignore') },
  });

  constructor(
    readonly signal: AbortSignal,
    private readonly patienceMs = 10_000,
  ) {
    // A failure reaches the job that is waiting. With no listener it would end the process.
    this.thread.on('error', () => {});
  }

  find(pattern: RegExp, texts: readonly string[], limit = Number.POSITIVE_INFINITY): Promise<Match[]> {
    return this.ask('find', pattern, texts, limit);
  }

  /** Later files override earlier ones. A folder's path ends in a slash. */
  async ignored(files: readonly IgnoreRules[], paths: readonly string[]): Promise<boolean[]> {
    return files.length === 0 ? paths.map(() => false) : this.ask('ignored', files, paths);
  }

  async close(): Promise<void> {
    await this.thread.terminate();
  }

  private async ask<Answer>(...job: unknown[]): Promise<Answer> {
    try {
      this.thread.postMessage(job);
      const reply = (signal: AbortSignal): ReturnType<typeof once> => once(this.thread, 'message', { signal });
      const [answer] = await bounded(this.signal, reply, this.patienceMs);
      return answer;
    } catch (cause) {
      this.signal.throwIfAborted();
      const advice = 'Simplify it: avoid nested repeats like (a+)+.';
      throw new ToolError(`The pattern is too costly to match. ${advice}`, { cause });
    }
  }
}

export async function withMatcher<T>(signal: AbortSignal, task: (matcher: Matcher) => Promise<T>): Promise<T> {
  const matcher = new Matcher(signal);
  try {
    return await task(matcher);
  } finally {
    await matcher.close();
  }
}

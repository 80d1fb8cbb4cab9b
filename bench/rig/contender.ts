import { setTimeout as sleep } from 'node:timers/promises';
import { now, timed } from './sampling.js';
import { ANSWER_CHARS, type Kind, question } from './workload.js';

/** One of the things compared. Each has a process of its own, which holds both its worker and its sender. */
export interface Contender {
  /** Sends a message and resolves with the answer, or with nothing if it is a floor. */
  turn(session: string, text: string, onToken: () => void): Promise<string | undefined>;
  /** Whether all that follows an answer has been done too. */
  isQuiet?(session: string): Promise<boolean>;
  /** Begins a session as if it had taken this many plain turns. */
  prefill?(session: string, turns: number): Promise<void>;
}

interface Block {
  session: string;
  kinds: Kind[];
  /** Which of the process's contenders. Default the first. */
  via?: string;
  /** Waits before each turn until the session is quiet. Otherwise a message follows the last answer at once. */
  rested?: boolean;
}

/** Both run from sending. For a contender that does not stream, the first token comes with the answer. */
export interface Timing {
  ms: number;
  firstToken: number;
}

export type Operations = ReturnType<typeof operationsOf>;

export async function play(contender: Contender, { session, kinds, rested }: Block): Promise<Timing[]> {
  const timings: Timing[] = [];
  for (const kind of kinds) {
    const text = question(kind);
    let tokenAt: number | undefined;
    const start = now();
    const answer = await contender.turn(session, text, () => {
      tokenAt ??= now();
    });
    const end = now();
    if (answer !== undefined && answer.length !== ANSWER_CHARS) throw new Error(`A wrong answer came: "${answer}"`);
    timings.push({ ms: end - start, firstToken: (tokenAt ?? end) - start });
    if (rested) await quiet(contender, session);
  }
  await quiet(contender, session);
  return timings;
}

async function quiet(contender: Contender, session: string): Promise<void> {
  while (contender.isQuiet && !(await contender.isQuiet(session))) await sleep(10);
}

function operationsOf(contenders: Record<string, Contender>) {
  const named = (via = Object.keys(contenders)[0]): Contender => contenders[via as string] as Contender;
  return {
    play: (block: Block): Promise<Timing[]> => play(named(block.via), block),
    prefill: async ({ session, turns }: { session: string; turns: number }): Promise<void> =>
      named().prefill?.(session, turns),
    /** Plays all blocks at once, and returns turns a second. */
    async crowd(blocks: Block[]): Promise<number> {
      // Asking whether a session is quiet would load the server while others still run.
      const ms = await timed(() => Promise.all(blocks.map((block) => play({ turn: named(block.via).turn }, block))));
      for (const { via, session } of blocks) await quiet(named(via), session);
      return blocks.flatMap(({ kinds }) => kinds).length / (ms / 1000);
    },
    async memory({ collect }: { collect: boolean }): Promise<{ heap: number; rss: number; peak: number }> {
      if (collect) globalThis.gc?.();
      const { heapUsed, rss } = process.memoryUsage();
      return { heap: heapUsed, rss, peak: process.resourceUsage().maxRSS * 1024 };
    },
  };
}

/** Takes orders from the process that started this one, and ends with it. */
export function serve(contenders: Record<string, Contender>): void {
  const operations = operationsOf(contenders);
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
  process.on('message', ({ id, name, input }: { id: number; name: keyof Operations; input: never }) =>
    operations[name](input).then(
      (value) => tell(`reply ${id}`, { value }),
      (error) => tell(`reply ${id}`, { error: error.message }),
    ),
  );
  tell('ready');
}

export function tell(event: string, data?: unknown): void {
  process.send?.({ event, data });
}

/** Answers that a worker hands to a sender in the same process, which costs nothing. */
export class Answers<Answer> {
  private readonly waiting = new Map<string, (answer: Answer) => void>();

  next(session: string): Promise<Answer> {
    return new Promise((resolve) => this.waiting.set(session, resolve));
  }

  give(session: string, answer: Answer): void {
    this.waiting.get(session)?.(answer);
  }
}

export function hasNoTasks(raw: { pendingActivities?: unknown[] | null; pendingWorkflowTask?: unknown }): boolean {
  return !raw.pendingActivities?.length && !raw.pendingWorkflowTask;
}

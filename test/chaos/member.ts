import { setTimeout as sleep } from 'node:timers/promises';

const START_ATTEMPTS = 60;
/** As `docker stop` gives. It is less than a worker's grace, so a worker either finishes its calls or is killed. */
const DRAIN_MS = 10_000;

interface Process {
  pid: number;
  version?: number;
  kill(): Promise<void>;
  /** Asks it to stop, and resolves once it has. */
  drain?(): Promise<void>;
  /** Resolves if it ends unasked. */
  exited: Promise<Error>;
}

export interface Span {
  from: number;
  to: number;
}

/** One process, from when it was ready until it was gone. */
export interface Life extends Span {
  pid: number;
  version?: number;
  killedAt?: number;
  /** Why it ended unasked. */
  crash?: string;
  /** The times that it was alive, but frozen, blocked or cut off. */
  stalls: Span[];
}

/** One process of the cluster, kept running as a supervisor would. */
export class Member {
  /** False from the start of a fault until the process is ready again. */
  isWell = false;
  readonly lives: Life[] = [];
  process;
  private starting?: Promise<void>;

  constructor(
    private readonly launch: () => Promise<Process>,
    private readonly stopping: AbortSignal,
  ) {}

  get life(): Life {
    return this.lives.at(-1);
  }

  /** A worker or gateway that starts while a server is down says so and exits, so it is tried again. */
  async start(attempts = START_ATTEMPTS): Promise<void> {
    if (this.stopping.aborted) return;
    this.starting = this.launch().then((process) => {
      const { pid, version } = process;
      this.process = process;
      this.lives.push({ pid, version, from: Date.now(), to: Number.POSITIVE_INFINITY, stalls: [] });
      this.isWell = true;
      process.exited.then((error) => this.recover(error));
    });
    await this.starting.catch((error) =>
      attempts > 1 ? sleep(500).then(() => this.start(attempts - 1)) : Promise.reject(error),
    );
  }

  async kill() {
    const { life } = this;
    this.isWell = false;
    life.killedAt = Date.now();
    await this.process.kill();
    life.to = Date.now();
  }

  async crash(downMs: number) {
    await this.kill();
    await sleep(downMs);
    await this.start();
  }

  /** Stops it as a deploy does, and starts another. */
  async replace() {
    this.isWell = false;
    const hasDrained = await Promise.race([this.process.drain().then(() => true), sleep(DRAIN_MS, false)]);
    if (hasDrained) this.life.to = Date.now();
    else await this.kill();
    await this.start();
  }

  /** Notes that it lives but cannot work from now on, for `ms`, and then calls `end`. */
  async stall(ms: number, end?: () => void) {
    const { life } = this;
    const stall = { from: Date.now(), to: Number.POSITIVE_INFINITY };
    life.stalls.push(stall);
    this.isWell = false;
    await sleep(ms, undefined, { signal: this.stopping });
    end?.();
    stall.to = Date.now();
    if (!life.crash) this.isWell = true;
  }

  freeze(ms: number) {
    const { life } = this;
    process.kill(life.pid, 'SIGSTOP');
    return this.stall(ms, () => life.crash || process.kill(life.pid, 'SIGCONT'));
  }

  async stop() {
    await this.starting?.catch(() => {});
    await (this.process?.stop ?? this.process?.kill)?.();
    this.isWell = false;
  }

  private async recover({ message }: Error) {
    const { life } = this;
    this.isWell = false;
    Object.assign(life, { to: Date.now(), crash: message });
    await this.start().catch((error) => {
      life.crash += ` It did not start again: ${error.message}`;
    });
  }
}

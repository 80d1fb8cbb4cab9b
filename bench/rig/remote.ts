import { type ChildProcess, fork } from 'node:child_process';
import { EventEmitter, once } from 'node:events';
import type { Operations } from './contender.js';

/** A contender's process, as the part that started it sees it. It emits what that process tells. */
export class Remote extends EventEmitter {
  private readonly child: ChildProcess;
  private readonly exited: Promise<unknown[]>;
  private calls = 0;

  constructor(file: URL, env: NodeJS.ProcessEnv) {
    super();
    this.child = fork(file, { env, execArgv: ['--import', 'tsx', '--expose-gc'] });
    this.exited = once(this.child, 'exit');
    this.child.on('message', ({ event, data }: { event: string; data: unknown }) => this.emit(event, data));
  }

  /** What the process next tells under this name. */
  async next<Data>(event: string): Promise<Data> {
    const died = this.exited.then((how) => Promise.reject(new Error(`A contender exited with ${how.join('')}.`)));
    const [data] = await Promise.race([once(this, event), died]);
    return data;
  }

  async call<Name extends keyof Operations>(
    name: Name,
    input: Parameters<Operations[Name]>[0],
  ): Promise<Awaited<ReturnType<Operations[Name]>>> {
    const id = this.calls++;
    this.child.send({ id, name, input });
    const { value, error } = await this.next<{ value: never; error?: string }>(`reply ${id}`);
    if (error !== undefined) throw new Error(error);
    return value;
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.exited;
  }
}

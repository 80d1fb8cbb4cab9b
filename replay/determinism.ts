import { type ReplayResult, type ReplayWorkerOptions, Worker } from '@temporalio/worker';
import { WORKFLOW_ID_PREFIX } from '../schema/constants.js';
import { messageOf } from '../schema/text.js';
import { bounded } from '../timing/deadline.js';
import type { Finding } from './finding.js';
import { flawOf, type HistoryEvent } from './history-flaws.js';
import type { Run, WorkflowHistory } from './source.js';

/** Far more than the longest history takes. A worker whose core has panicked never answers. */
const STALLED_MS = 120_000;

/** Runs histories against workflow code. One worker serves a whole batch, since loading the code costs the most. */
export class WorkflowReplayer {
  private results: AsyncIterableIterator<ReplayResult> | undefined;
  private current = { workflowId: '', history: {} as WorkflowHistory };
  private queue: Promise<unknown> = Promise.resolve();

  /** All that the worker is told, a data converter included, comes through `options`. */
  constructor(private readonly options: ReplayWorkerOptions) {}

  async check(session: string, { id: run, history }: Run): Promise<Finding | undefined> {
    const events = history.events ?? [];
    const flaw = flawOf(events);
    if (flaw) return { check: 'workflow', run, ...flaw };
    // Until a worker has completed a task, no workflow code has run.
    if (!events.some(completesTask)) return undefined;

    const replay = (events: HistoryEvent[]): Promise<Error | undefined> => this.replay(session, { events });
    const error = await replay(events);
    if (!error) return undefined;
    const message = messageOf(error).replace(/^Replay failed.*? Details: /s, '');
    const named = /HistoryEvent\(id: (\d+)/.exec(message)?.[1];
    return { check: 'workflow', run, event: named ? Number(named) : await firstFailingTask(events, replay), message };
  }

  private replay(session: string, history: WorkflowHistory): Promise<Error | undefined> {
    const result = this.queue.then(async () => {
      this.current = { workflowId: WORKFLOW_ID_PREFIX + session, history };
      const results = this.results ?? Worker.runReplayHistories(this.options, this.feed());
      this.results = results;
      const { value } = await bounded(new AbortController().signal, () => results.next(), STALLED_MS);
      if (!value) throw new Error('The replay worker stopped.');
      return (value as ReplayResult).error;
    });
    // A worker that has failed is gone, so the next history gets a new one.
    this.queue = result.catch(() => {
      this.results = undefined;
    });
    return result;
  }

  /** The SDK pulls one history for each result that it is asked for. */
  private *feed(): Generator<{ workflowId: string; history: WorkflowHistory }> {
    for (;;) yield this.current;
  }

  async close(): Promise<void> {
    await this.queue;
    await this.results?.return?.();
  }
}

const completesTask = (event: HistoryEvent): boolean => Boolean(event.workflowTaskCompletedEventAttributes);

/** The SDK does not always name an event. This bisects for the first workflow task that cannot be replayed. */
async function firstFailingTask(
  events: HistoryEvent[],
  replay: (events: HistoryEvent[]) => Promise<Error | undefined>,
): Promise<number> {
  const tasks = events.filter(completesTask).map(({ eventId }) => Number(eventId));
  const through = (task: number): HistoryEvent[] => {
    const next = events.findIndex((event, index) => index >= task && event.workflowTaskScheduledEventAttributes);
    return next === -1 ? events : events.slice(0, next);
  };
  let [low, high] = [0, tasks.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (await replay(through(tasks[middle] ?? 0))) high = middle;
    else low = middle + 1;
  }
  return tasks[low] ?? 1;
}

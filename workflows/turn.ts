import { condition } from '@temporalio/workflow';
import { activities } from './activities.js';
import { isHistoryFull, shouldDrain } from './continue-as-new.js';
import { displayThinking, stepSummary } from './display.js';
import type { Run } from './run.js';
import { Job } from './work.js';

/** Asks the model, runs the tools that it calls, and asks again, until it has answered or must wait. */
export async function runTurn(run: Run): Promise<void> {
  const toolJobs = new Map<string, Job>();
  run.enter('turn');
  do {
    if (run.cursor.next !== 'round') await runStep(run);
    await runRound(run, toolJobs);
  } while (run.cursor.next === 'step' && !shouldDrain(run));
  run.enter('idle');
  run.idleClock.restart();

  // A call that was skipped or interrupted has its result, but its activity may sit in a queue that nobody polls.
  for (const job of toolJobs.values()) job.cancel();
}

/** One model call. It also saves the messages that have just arrived, so a plain turn is a single activity. */
async function runStep(run: Run): Promise<void> {
  const { inbox, cursor } = run;
  const lastInterrupt = (): number => cursor.progress?.haltedAt ?? 0;
  const knownInterrupt = lastInterrupt();
  const arrivals = inbox.fitsInStep ? inbox.nextBatch() : [];
  const message = cursor.takeQueuedMessage()?.preview ?? arrivals[0]?.payload;
  const { step } = activities({ summary: stepSummary(cursor.profile, message) });
  displayThinking(cursor.profile);
  const job = run.startStep(arrivals, (input) => step({ ...input, haltedAt: knownInterrupt }));

  // A step that is streaming hears of a hard interrupt through Postgres. One that waits for its retry does not.
  const isInterrupted = (): boolean => lastInterrupt() > knownInterrupt;
  await condition(() => !job.isRunning || isInterrupted() || isHistoryFull(run));
  job.cancel();
  await job.done;
}

/**
 * One activity for each tool call, until every call has its result or is held for an approval or a child.
 * An interrupt gives every call a result in the log, so the report of its save ends the round.
 */
async function runRound(run: Run, jobs: Map<string, Job>): Promise<void> {
  const { cursor } = run;
  const hasJobEnded = (): boolean => [...jobs.values()].some((job) => !job.isRunning);
  while (cursor.next === 'round' && !isHistoryFull(run)) {
    const { progress } = cursor;
    startCalls(run, jobs);
    await condition(() => cursor.progress !== progress || hasJobEnded() || isHistoryFull(run));
    for (const [id, job] of jobs) {
      if (job.isRunning) continue;
      jobs.delete(id);
      await job.done;
    }
  }
}

function startCalls(run: Run, jobs: Map<string, Job>): void {
  const { calls = [], parallel = 1 } = run.cursor.progress ?? {};
  const waiting = calls.filter(({ id }) => !jobs.has(id));
  const running = calls.length - waiting.length;
  for (const { id, summary, taskQueue } of waiting.slice(0, Math.max(0, parallel - running))) {
    const { runTool } = activities({ summary, taskQueue });
    jobs.set(id, new Job(() => run.runActivity((input) => runTool({ ...input, call: id }))));
  }
}

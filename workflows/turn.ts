import { condition } from '@temporalio/workflow';
import { activities, Job } from './activities.js';
import type { Actor } from './actor.js';
import { displayThinking, stepSummary } from './display.js';

/** Asks the model, runs the calls it makes, and asks again, until it has answered or must wait. */
export async function runTurn(actor: Actor): Promise<void> {
  const jobs = new Map<string, Job>();
  actor.working = true;
  do {
    if (actor.progress?.next !== 'round') await step(actor);
    await round(actor, jobs);
  } while (actor.progress?.next === 'step' && !actor.shouldLeave);
  actor.working = false;
  actor.activeAt = Date.now();

  // A call that was skipped or interrupted has its result, but its activity may sit in a queue that nobody polls.
  for (const job of jobs.values()) job.cancel();
}

/** One model call. The messages that have just arrived ride with it, so a plain turn is a single activity. */
async function step(actor: Actor): Promise<void> {
  const haltedAt = actor.haltedAt;
  const arrivals = actor.inbox.canRide ? actor.inbox.oldest() : [];
  const { step } = activities({ summary: stepSummary(actor.profile, arrivals, actor.queued) });
  displayThinking(actor.profile);
  actor.queued = undefined;
  const job = new Job(() => actor.deliver(arrivals, (visit) => step({ ...visit, haltedAt })));
  actor.step = job;

  // A step that is streaming hears of a hard interrupt through Postgres. One that waits for its retry does not.
  await condition(() => !job.isRunning || actor.haltedAt > haltedAt || actor.isOverflowing);
  job.cancel();
  await job.done;
}

/** One activity for each call, until every call has its result or is held for a decision or a child. */
async function round(actor: Actor, jobs: Map<string, Job>): Promise<void> {
  const isRunning = ({ id }: { id: string }): boolean => jobs.has(id);
  while (actor.progress?.next === 'round' && !actor.isOverflowing) {
    const { progress } = actor;
    const { calls = [], parallel = 1 } = progress;
    const free = Math.max(0, parallel - calls.filter(isRunning).length);
    for (const { id, summary, taskQueue } of calls.filter((call) => !isRunning(call)).slice(0, free)) {
      const { runTool } = activities({ summary, taskQueue });
      jobs.set(id, new Job(() => actor.visit((visit) => runTool({ ...visit, call: id }))));
    }

    const hasOneEnded = (): boolean => [...jobs.values()].some((job) => !job.isRunning);
    await condition(() => actor.progress !== progress || hasOneEnded() || actor.isOverflowing);
    for (const [id, job] of jobs) {
      if (job.isRunning) continue;
      jobs.delete(id);
      await job.done;
    }
  }
}

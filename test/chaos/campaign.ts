import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'perdure/client';
import { checkEffects } from './checks/effects.js';
import { checkMessages } from './checks/messages.js';
import { busySessions, checkLogs, checkProjections, checkReplay } from './checks/stores.js';
import type { Cluster } from './cluster.js';
import { diceFor } from './dice.js';
import { gatherEvidence, type Violation } from './evidence.js';
import { injectFaults } from './faults.js';
import { Sender } from './sender.js';
import type { Surroundings } from './surroundings.js';

/** A sender pauses this long for each session of the campaign, so the load is the same however many there are. */
const PAUSE_MS_PER_SESSION = 200;

export interface Plan {
  seed: number;
  faults: number;
  sessions: number;
  /** The seconds that the system may go without any work for a fault to strike, or take to come to rest. */
  patience: number;
}

export type Findings = Awaited<ReturnType<typeof runCampaign>>;

export async function runCampaign(plan: Plan, cluster: Cluster, surroundings: Surroundings) {
  const over = new AbortController();
  setMaxListeners(0, over.signal);
  const gateway = await connect({ url: cluster.url, token: '' });
  const senders = Array.from(
    { length: plan.sessions },
    (_, index) => new Sender(index, gateway, cluster.client, diceFor(plan.seed, `sender ${index}`), over.signal),
  );
  const struck: string[] = [];
  const violations: Violation[] = [];
  try {
    await Promise.all(senders.map((sender) => sender.open()));
    violations.push(...(await play(plan, { cluster, surroundings, signal: over.signal }, senders, struck)));
  } finally {
    over.abort();
    await gateway.close();
  }
  await cluster.stopServices();

  console.error('Checking.');
  const evidence = await gatherEvidence(cluster, senders, surroundings);
  const replaying = checkReplay(cluster, evidence);
  violations.push(...checkMessages(evidence), ...checkEffects(evidence));
  for (const crash of cluster.members.flatMap(({ crashes }) => crashes)) violations.push(['process crashed', crash]);
  for await (const violation of checkLogs(cluster, evidence)) violations.push(violation);
  const replay = await replaying;
  violations.push(...replay.violations);
  for await (const violation of checkProjections(cluster)) violations.push(violation);
  return { struck, evidence, runs: replay.runs, violations };
}

/** Faults under load; then rest, with no help; then one more message to each session. Returns what is stuck. */
async function play(plan: Plan, scene, senders: Sender[], struck: string[]): Promise<Violation[]> {
  const { cluster, surroundings } = scene;
  let isStorming = true;
  const pause = plan.sessions * PAUSE_MS_PER_SESSION;
  const talking = Promise.allSettled(senders.map((sender) => sender.converse(pause, () => isStorming)));
  const patience = timer(plan.patience * 1000);
  /** Whether `work` ends before patience does. */
  const inTime = (work: Promise<unknown>) => Promise.race([work.then(() => true), patience.renew()]);
  const rest = () => polled(async () => (await busySessions(cluster)).length === 0, scene.signal);
  const allTold = async () => [...checkMessages(await gatherEvidence(cluster, senders, surroundings))].length === 0;

  const storm = injectFaults({ ...scene, dice: diceFor(plan.seed, 'faults') }, plan.faults, (kind) => {
    patience.renew();
    console.error(`${process.uptime().toFixed(1).padStart(6)} s  fault ${struck.push(kind)}: ${kind}`);
  });
  const stages = {
    'no call was made for a fault to strike': () => storm,
    'senders still wait': () => {
      isStorming = false;
      return talking;
    },
    'sessions do not come to rest': rest,
    'the last message is not answered': () => Promise.all(senders.map((sender) => sender.sayGoodbye())).then(rest),
  };
  for (const [symptom, stage] of Object.entries(stages)) {
    if (await inTime(stage())) continue;
    return [['session stuck', `After ${plan.patience} s, ${symptom}`], ...(await busySessions(cluster))];
  }
  // Outcomes are signalled a moment after they are logged. Whatever stays wrong, the checks report.
  await inTime(polled(allTold, scene.signal));
  return [];
}

async function polled(check: () => Promise<boolean>, signal: AbortSignal) {
  while (!(await check())) await sleep(1000, undefined, { signal });
}

function timer(ms: number) {
  let timeout: NodeJS.Timeout;
  const expired = new Promise<false>((resolve) => {
    timeout = setTimeout(resolve, ms, false).unref();
  });
  return {
    renew() {
      timeout.refresh();
      return expired;
    },
  };
}

import { setMaxListeners } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect } from 'perdure/client';
import { OWNERS, tokenOf } from './cast.js';
import { checkAll, EVIDENCE_CHECKS } from './checks/index.js';
import { busySessions, type Stores } from './checks/stores.js';
import type { Cluster } from './cluster.js';
import { diceFor } from './dice.js';
import { gatherEvidence } from './evidence.js';
import type { Scene } from './faults/aim.js';
import { injectFaults, type Kind, type Struck } from './faults/index.js';
import type { Connections } from './load/line.js';
import { Sender } from './load/sender.js';
import type { Surroundings } from './surroundings.js';

/** A sender pauses this long for each session of the campaign, so the load is the same however many there are. */
const PAUSE_MS_PER_SESSION = 200;
/** The checks that fail for a moment after a session has come to rest, while its last signals are on their way. */
const LAGGING = ['outcome not signalled', 'trespass not refused', 'command lost', 'message unsettled'];
const LONGEST_LAG_MS = 40_000;

export interface Plan {
  seed: number;
  faults: number;
  kinds: Kind[];
  sessions: number;
  /** The seconds that the system may go without any work for a fault to strike, or take to come to rest. */
  patience: number;
}

export type Findings = Awaited<ReturnType<typeof runCampaign>>;

export const announce = (news: string) => console.error(`${process.uptime().toFixed(1).padStart(6)} s  ${news}`);

export async function runCampaign(plan: Plan, cluster: Cluster, surroundings: Surroundings) {
  const over = new AbortController();
  const { signal } = over;
  setMaxListeners(0, signal);
  const connections = await connectAll(cluster, signal);
  const senders: Sender[] = [];
  const scene = { cluster, surroundings, senders, signal, dice: diceFor(plan.seed, 'faults') };
  const struck: Struck[] = [];
  let symptom: string | undefined;
  try {
    for (let index = 0; index < plan.sessions; index++) {
      new Sender(index, connections, diceFor(plan.seed, `sender ${index}`), senders).open();
    }
    symptom = await play(plan, scene, struck);
  } finally {
    over.abort();
    await Promise.all([connections.direct, ...Object.values(connections.gateways)].map((client) => client.close()));
  }
  await cluster.stopServices();

  announce('checking');
  const stores: Stores = { cluster, symptom, evidence: await gatherEvidence(scene) };
  return { struck, stores, violations: await checkAll(stores) };
}

async function connectAll(cluster: Cluster, signal: AbortSignal): Promise<Connections> {
  const { DATABASE_URL: databaseUrl, TEMPORAL_ADDRESS: address, TEMPORAL_NAMESPACE: namespace } = cluster.env;
  const gateways = {};
  for (const owner of OWNERS) gateways[owner] = await connect({ url: cluster.url, token: tokenOf(owner) });
  return { cluster, gateways, direct: await connect({ databaseUrl, temporal: { address, namespace } }), signal };
}

/** Faults under load; then rest, with no help; then one more message to each session. Says what it gave up on. */
async function play(plan: Plan, scene: Scene, struck: Struck[]): Promise<string | undefined> {
  const { cluster, senders, signal } = scene;
  let isStorming = true;
  const pause = plan.sessions * PAUSE_MS_PER_SESSION;
  const talking = Promise.all(senders.map((sender) => sender.converse(pause, () => isStorming)));
  talking.catch(() => {});
  const patience = timer(plan.patience * 1000);
  /** Whether `work` ends before patience does. */
  const inTime = (work: Promise<unknown>) => Promise.race([work.then(() => true), patience.renew()]);
  const rest = () => polled(async () => (await busySessions(cluster)).length === 0, signal);
  const storm = injectFaults(scene, plan.kinds, plan.faults, (fault) => {
    patience.renew();
    announce(`fault ${struck.push(fault)}: ${fault.kind}${fault.target ? ` (${fault.target})` : ''}`);
  });
  const stages = [
    ['no call was made for a fault to strike', () => storm],
    [
      'senders still wait',
      () => {
        isStorming = false;
        announce('the faults are over');
        return talking;
      },
    ],
    ['sessions do not come to rest', rest],
  ] as const;
  for (const [symptom, stage] of stages) if (!(await inTime(stage()))) return `After ${plan.patience} s, ${symptom}`;

  // Before the last message as well as after it, since that would wake a session which has outcomes left to signal.
  const untold = await awaitSignals(scene);
  if (untold) return untold;
  const farewell = Promise.all(senders.map((sender) => sender.sayGoodbye())).then(rest);
  return (await inTime(farewell)) ? awaitSignals(scene) : `After ${plan.patience} s, the last message is not answered`;
}

/** Waits for the last signals to arrive, and names one that does not. */
async function awaitSignals(scene: Scene): Promise<string | undefined> {
  const deadline = Date.now() + LONGEST_LAG_MS;
  for (; ; await sleep(2000, undefined, { signal: scene.signal })) {
    const evidence = await gatherEvidence(scene);
    const lagging = LAGGING.find((kind) => [...EVIDENCE_CHECKS[kind](evidence)].length > 0);
    if (!lagging) return undefined;
    if (Date.now() > deadline) return `After ${LONGEST_LAG_MS / 1000} s at rest, there is still this: ${lagging}`;
  }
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

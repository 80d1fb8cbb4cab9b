import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { integer } from '../../cli/arguments.js';
import { shutdownRequested } from '../../cli/shutdown.js';
import { announce, type Plan, runCampaign } from './campaign.js';
import { Cluster } from './cluster.js';
import { diceFor } from './dice.js';
import { FAULTS } from './faults/index.js';
import { trySabotages } from './sabotage/index.js';
import { summarise } from './summary.js';
import { startSurroundings } from './surroundings.js';

const EXIT = { clean: 0, violated: 1, inconclusive: 2 };
const TIME_LIMIT_S = { base: 600, perFault: 10 };

const KINDS = Object.keys(FAULTS);

const plan = new Command('npm run chaos --')
  .description('injects faults into a running cluster, and checks what became of every message and call')
  .option('--seed <n>', 'decides the faults and the messages', integer(0), 1)
  .option('--faults <n>', 'how many to inject', integer(0, 10_000), 200)
  .addOption(new Option('--kinds <kinds...>', 'the faults to choose from').choices(KINDS).default(KINDS, 'all'))
  .addOption(new Option('--one-of-each', 'inject one fault of each kind').conflicts('faults'))
  .option('--sessions <n>', 'how many to keep busy', integer(4, 500), 50)
  .option('--patience <seconds>', 'how long until a session counts as stuck', integer(1, 600), 120)
  .addOption(new Option('--break <what>', 'sabotage the workers, to see the checker fail').choices(['dedup']))
  .option('--sabotage', 'afterwards, corrupt the evidence for each check in turn, which must then fail')
  .exitOverride(({ exitCode }) => process.exit(exitCode && EXIT.inconclusive))
  .parse()
  .opts<Plan & { break?: string; sabotage?: boolean; oneOfEach?: boolean }>();
if (plan.oneOfEach) plan.faults = plan.kinds.length;

const folder = await mkdtemp(join(tmpdir(), 'perdure-chaos-'));
const cluster = new Cluster(folder);
const surroundings = await startSurroundings(diceFor(plan.seed, 'surroundings'));

async function judge(): Promise<number> {
  await cluster.start({
    env: surroundings.env,
    versions: plan.faults > 0 && plan.kinds.includes('worker-rolled') ? [1, 2] : [1, 1],
    isEager: plan.seed % 2 === 0,
    preload: plan.break && `break-${plan.break}.js`,
  });
  announce('the cluster is ready');
  const findings = await runCampaign(plan, cluster, surroundings);
  const { text, unexercised } = summarise(plan, findings);
  console.log(`\nSeed ${plan.seed}, ${Math.round(process.uptime())} s\n${text}`);
  const { violations, struck, stores } = findings;
  if (violations.length > 0) {
    const withMaps = (_key: string, value: unknown) => (value instanceof Map ? Object.fromEntries(value) : value);
    await writeFile(
      join(folder, 'findings.json'),
      JSON.stringify({ violations, struck, ...stores.evidence }, withMaps),
    );
    return EXIT.violated;
  }
  if (unexercised.length > 0) return giveUp(`it had no ${unexercised.join(', no ')}`);
  const missed = plan.sabotage ? await trySabotages(stores) : [];
  return missed.length === 0 ? EXIT.clean : giveUp(`these checks were not seen to fail: ${missed.join(', ')}`);
}

function giveUp(reason: unknown): number {
  console.error('The campaign is inconclusive:', reason);
  return EXIT.inconclusive;
}

const limit = TIME_LIMIT_S.base + TIME_LIMIT_S.perFault * plan.faults;
const code = await Promise.race([
  judge().catch(giveUp),
  shutdownRequested().then((signal) => giveUp(`it got ${signal}`)),
  sleep(limit * 1000).then(() => giveUp(`it was not over after ${limit} s`)),
]);
await cluster.stop();
await surroundings.close();
if (code === EXIT.clean) await rm(folder, { recursive: true });
else console.error(`The databases and the logs of the processes are kept in ${folder}`);
process.exit(code);

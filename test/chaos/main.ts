import { mkdtemp, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Command, Option } from 'commander';
import { integer } from '../../cli/arguments.js';
import { shutdownRequested } from '../../cli/shutdown.js';
import { type Plan, runCampaign } from './campaign.js';
import { Cluster } from './cluster.js';
import { diceFor } from './dice.js';
import { summarise } from './summary.js';
import { startSurroundings } from './surroundings.js';

const EXIT = { clean: 0, violated: 1, inconclusive: 2 };
const TIME_LIMIT_S = { base: 600, perFault: 10 };

const plan = new Command('npm run chaos --')
  .description('injects faults into a running cluster, and checks that every guarantee held')
  .option('--seed <n>', 'decides the faults and the messages', integer(0), 1)
  .option('--faults <n>', 'how many to inject', integer(0, 10_000), 200)
  .option('--sessions <n>', 'how many to keep busy', integer(4, 500), 50)
  .option('--patience <seconds>', 'how long until a session counts as stuck', integer(1, 600), 120)
  .addOption(new Option('--break <what>', 'sabotage the workers, to see the checker fail').choices(['dedup']))
  .exitOverride(({ exitCode }) => process.exit(exitCode && EXIT.inconclusive))
  .parse()
  .opts<Plan & { break?: string }>();

const folder = await mkdtemp(join(tmpdir(), 'perdure-chaos-'));
const cluster = new Cluster(folder);
const surroundings = await startSurroundings(diceFor(plan.seed, 'surroundings'));

async function judge(): Promise<number> {
  await cluster.start(surroundings.env, plan.break && `break-${plan.break}.js`);
  const findings = await runCampaign(plan, cluster, surroundings);
  const { text, unexercised } = summarise(findings);
  console.log(`\nSeed ${plan.seed}, ${Math.round(process.uptime())} s\n${text}`);
  const { violations, evidence } = findings;
  if (violations.length > 0) {
    const record = { violations, effects: evidence.effects, logs: Object.fromEntries(evidence.logs) };
    await writeFile(join(folder, 'findings.json'), JSON.stringify(record));
    return EXIT.violated;
  }
  return unexercised.length === 0 ? EXIT.clean : giveUp(`it had no ${unexercised.join(', no ')}`);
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

import { Argument, type Command } from 'commander';
import type { Goal } from '../../features/goals/contract.js';
import type { GuideKind, GuideMode } from '../../features/skills/contract.js';
import { previewOf } from '../../schema/text.js';
import { type ClientOptions, clientCommand, withSession } from '../connection.js';
import { columns, printResult } from '../output.js';

type GoalOptions = ClientOptions & { id?: string; parent?: string; done?: boolean; pin?: string };

const AGENT = ['--agent <name>', 'the agent, if this creates the session'] as const;

export function register(program: Command): void {
  clientCommand(program, 'goals <session> [text...]', 'list goals, or set one')
    .option('--id <goal>', 'the goal to reword, finish or pin to')
    .option('--parent <goal>', 'set it as a sub-goal')
    .option('--done', 'finish it')
    .option('--pin <message>', 'keep this message in view until it is finished')
    .option(...AGENT)
    .action(goals);

  for (const kind of ['skill', 'playbook'] as const) {
    clientCommand(program, `${kind}s <session> [name]`, `list ${kind}s, or switch one`)
      .addArgument(new Argument('[mode]', 'auto leaves it to the model').choices(['on', 'off', 'auto']))
      .option(...AGENT)
      .action((id: string, name: string | undefined, mode: GuideMode | undefined, options: ClientOptions) => {
        if (name === undefined) return list(kind, id, options);
        if (mode === undefined) throw new Error(`Say what "${name}" should be: on, off or auto.`);
        return withSession(id, options, async (session) => {
          await (kind === 'skill' ? session.switchSkill(name, mode) : session.switchPlaybook(name, mode));
          printResult(options, { session: id, name, mode }, `Switched to ${mode}.`);
        });
      });
  }
}

function goals(session: string, words: string[], options: GoalOptions): Promise<void> {
  const { id, parent, done, pin } = options;
  const change = { id, parent, done, pin, text: words.join(' ') || undefined };
  return withSession(session, options, async (handle) => {
    if (Object.values(change).some((value) => value !== undefined)) await handle.setGoal(change);
    const open = await handle.goals();
    const textOf = ({ parent, text }: Goal): string => `${parent ? '  ' : ''}${previewOf(text, 2000)}`;
    const rows = open.map((goal) => [goal.id, goal.done ? 'done' : 'open', textOf(goal)]);
    printResult(options, { goals: open }, columns(rows) || 'No goal is open.');
  });
}

async function list(kind: GuideKind, id: string, options: ClientOptions): Promise<void> {
  const all = await withSession(id, options, (session) => (kind === 'skill' ? session.skills() : session.playbooks()));
  const rows = all.map((one) => [one.name, one.mode, one.active ? 'active' : '', previewOf(one.description, 200)]);
  printResult(options, { [`${kind}s`]: all }, columns(rows) || `This session has no ${kind}s.`);
}

import chalk from 'chalk';
import type { Goal } from '../../features/goals/contract.js';
import { indent, oneLine, wrap } from './lines.js';

const LINES_EACH = 2;

/** A heading and a checklist of at most `height` lines. Where it is longer, finished goals are the first to go. */
export function goalLines(goals: Goal[], width: number, height: number): string[] {
  if (goals.length === 0) return [];
  let blocks = goals.map((goal) => linesOf(goal, width));
  if (blocks.flat().length > height) blocks = blocks.filter((_, index) => !goals[index]?.done);
  while (blocks.flat().length > height) blocks.pop();
  const heading = blocks.length < goals.length ? `Goals (${blocks.length} of ${goals.length})` : 'Goals';
  return [chalk.bold(heading), ...blocks.flat()];
}

function linesOf({ text, parent, done }: Goal, width: number): string[] {
  const marker = `${parent ? '  ' : ''}${done ? '✓' : '○'} `;
  const whole = wrap(oneLine(text), width - marker.length - 1);
  const lines = whole.slice(0, LINES_EACH).map((line) => line.trimEnd());
  if (whole.length > LINES_EACH) lines.push(`${lines.pop()}…`);
  return indent(lines, marker).map((line) => (done ? chalk.dim(line) : line));
}

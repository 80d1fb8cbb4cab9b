import { Chalk, type ChalkInstance, supportsColor } from 'chalk';
import { sum } from '../../context/tokens.js';
import type { Report } from '../../replay/batch.js';
import type { Finding } from '../../replay/finding.js';
import type { TurnComparison } from '../../replay/what-if.js';
import { counted, escaped, jsonLine, type Streams, textLine } from '../output.js';

const PROGRESS_MS = { terminal: 100, file: 5000 };
const ERASE_LINE = '\r\x1b[K';
const DIFF_LINES = 60;

/** Prints findings as they come on stdout, and progress on stderr. */
export class Printer {
  /** How many sessions the batch has, where that is known before it starts. */
  expected: number | undefined;
  private readonly totals = { sessions: 0, requests: 0, diverged: 0 };
  private readonly turns: TurnComparison[] = [];
  private readonly chalk: ChalkInstance;
  private runs = 0;
  private withoutRuns = 0;
  private progressAt = performance.now();

  constructor(
    private readonly streams: Streams,
    private readonly options: { json?: boolean; workflows: boolean },
  ) {
    this.chalk = new Chalk({ level: streams.stdout.isTTY && supportsColor ? 1 : 0 });
  }

  add(report: Report): void {
    const { runs, requests, findings, turns = [] } = report;
    this.totals.sessions++;
    this.totals.requests += requests;
    this.totals.diverged += Number(findings.length > 0);
    this.runs += runs;
    this.withoutRuns += Number(runs === 0 && findings.length === 0);
    for (const turn of turns) this.turns.push(turn);
    if (this.options.json) this.print(jsonLine(report));
    else for (const finding of findings) this.print(this.describe(report, finding));
    this.showProgress();
  }

  /** Returns whether everything agreed. */
  finish(): boolean {
    const { sessions, diverged } = this.totals;
    if (sessions === 0) this.note('No session was selected, so nothing was replayed.');
    if (this.options.workflows && this.withoutRuns > 0) {
      this.note(`There was no workflow history to replay for ${counted(this.withoutRuns, 'session')}.`);
    }
    this.print(this.options.json ? jsonLine(this.totals) : this.summary().map(textLine).join(''));
    return diverged === 0;
  }

  private summary(): string[] {
    const { sessions, requests, diverged } = this.totals;
    if (sessions === 0) return [];
    const runs = this.options.workflows ? [counted(this.runs, 'workflow run')] : [];
    const work = [counted(sessions, 'session'), ...runs, counted(requests, 'request')].join(', ');
    return [...whatIfSummary(this.turns), `${work}: ${diverged === 0 ? 'no divergence' : `${diverged} diverged`}.`];
  }

  private describe({ session, file }: Report, { check, seq, run, event, message, diff = '' }: Finding): string {
    const subject = [session, file].filter(Boolean).join(' in ');
    const place = run ? `, run ${run}, event ${event}` : seq ? `, seq ${seq}` : '';
    const lines = escaped(diff).split('\n').slice(0, -1);
    const more = lines.length > DIFF_LINES ? [`… ${lines.length - DIFF_LINES} more lines, which --json has`] : [];
    const body = [...escaped(message).split('\n'), ...lines.slice(0, DIFF_LINES).map(this.colour, this), ...more];
    return `${this.chalk.bold(escaped(subject + place))} (${check})\n${body.map((line) => `  ${line}\n`).join('')}\n`;
  }

  private colour(line: string): string {
    const { green, red, cyan } = this.chalk;
    const colours: Record<string, ChalkInstance> = { '+': green, '-': red, '@': cyan };
    return colours[line.charAt(0)]?.(line) ?? line;
  }

  private showProgress(): void {
    const { stderr } = this.streams;
    if (performance.now() - this.progressAt < (stderr.isTTY ? PROGRESS_MS.terminal : PROGRESS_MS.file)) return;
    this.progressAt = performance.now();
    const { sessions, requests, diverged } = this.totals;
    const done = this.expected ? `${sessions} of ${counted(this.expected, 'session')}` : counted(sessions, 'session');
    const line = `${done}, ${counted(requests, 'request')}, ${diverged} diverged`;
    stderr.write(stderr.isTTY ? ERASE_LINE + line : `${line}\n`);
  }

  private note(text: string): void {
    this.print(textLine(text), this.streams.stderr);
  }

  private print(text: string, stream = this.streams.stdout): void {
    if (this.streams.stderr.isTTY) this.streams.stderr.write(ERASE_LINE);
    stream.write(text);
  }
}

function whatIfSummary(turns: TurnComparison[]): string[] {
  if (turns.length === 0) return [];
  const differing = (key: 'sameAnswer' | 'sameCalls'): number => turns.filter((turn) => !turn[key]).length;
  const tokens = (key: 'input' | 'output'): string =>
    `${sum(turns, ({ recorded }) => recorded[key])} → ${sum(turns, ({ rerun }) => rerun[key])}`;
  return [
    `${counted(turns.length, 'turn')} rerun: the answer differs in ${differing('sameAnswer')}, the calls in ${differing('sameCalls')}.`,
    `Tokens: ${tokens('input')} in, ${tokens('output')} out.`,
  ];
}

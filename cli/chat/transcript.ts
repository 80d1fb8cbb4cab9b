import chalk, { type ChalkInstance } from 'chalk';
import { excerptOf, pretty, requestLine, shorten, timeOf } from '../../client/view/format.js';
import { hasFailed, isEvicted, isOpen, type Row, rowsOf } from '../../client/view/rows.js';
import type {
  Approval,
  CallEntry,
  MessageEntry,
  NoticeEntry,
  ReplyEntry,
  View,
  ViewMode,
} from '../../client/view/types.js';
import { indent, printable, wrap } from './lines.js';
import { markdownLines } from './markdown.js';

export interface Layout {
  mode: ViewMode;
  width: number;
}

const GUTTER = 2;
/** Laying out more than this at once would stall the keyboard. */
const MAX_CHARACTERS = 40_000;
const MAX_WAITING = 5;

/** The last `count` lines of the transcript. Only the rows that reach into them are laid out. */
export function lastLines(view: View, { mode, width }: Layout, count: number): string[] {
  const layout = { mode, width: width - GUTTER };
  const blocks = pendingBlocks(view, layout).reverse();
  let total = blocks.reduce((sum, block) => sum + block.length + 1, 0);
  let isPastHorizon = false;
  for (const row of rowsOf(view, mode)) {
    if (total > count) break;
    const isOut = isEvicted(view, row);
    if (isOut && !isPastHorizon) blocks.push(horizon(width));
    isPastHorizon ||= isOut;
    const lines = linesOf(row, layout);
    blocks.push(isOut ? lines.map((line) => chalk.dim(line)) : lines);
    total += lines.length + 1;
  }
  const lines = blocks.reverse().flatMap((block) => ['', ...block]);
  return lines.slice(Math.max(0, lines.length - count));
}

const horizon = (width: number): string[] => plain("── ↑ No longer in the model's context ──", width, chalk.yellow);

/** What follows the log: the reply being written, the calls that wait for a decision, and the mailbox. */
function pendingBlocks({ draft, approvals, waiting }: View, layout: Layout): string[][] {
  const unseen = waiting.length - MAX_WAITING;
  const mailbox = waiting.slice(-MAX_WAITING).flatMap(({ text, from }) => {
    const said = `${from ? `${from}: ` : ''}${excerptOf(text)} (waiting)`;
    return indent(plain(said, layout.width, chalk.dim), chalk.dim('› '));
  });
  return [
    draft ? replyLines(draft, layout) : [],
    unseen > 0 ? [chalk.dim(`  … ${unseen} more waiting`), ...mailbox] : mailbox,
    approvals[0] ? approvalLines(approvals[0], approvals.length - 1, layout) : [],
  ].filter((block) => block.length > 0);
}

const laidOut = new WeakMap<Row, Layout & { lines: string[] }>();

function linesOf(row: Row, layout: Layout): string[] {
  const known = laidOut.get(row);
  if (known?.mode === layout.mode && known.width === layout.width) return known.lines;
  const lines = layOut(row, layout);
  laidOut.set(row, { ...layout, lines });
  return lines;
}

function layOut(row: Row, layout: Layout): string[] {
  switch (row.kind) {
    case 'message':
      return messageLines(row, layout);
    case 'reply':
      return [...replyLines(row, layout), ...indent(replyFacts(row, layout), '  ')];
    case 'call':
      return callLines(row, layout);
    case 'tally':
      return indent(plain(row.text, layout.width, chalk.dim), row.isOpen ? chalk.yellow('○ ') : chalk.dim('✓ '));
    case 'notice':
      return noticeLines(row, layout);
  }
}

function messageLines(message: MessageEntry, { mode, width }: Layout): string[] {
  const { id, text, from, at, attachments = [], bounced } = message;
  const files = attachments.map(({ name, mediaType }) => `[${name ?? mediaType}]`);
  const facts = [...files, mode !== 'basic' && timeOf(at), mode === 'debug' && id].filter(Boolean).join(' · ');
  const said = from ? `${from}: ${mode === 'debug' ? text : excerptOf(text)}` : text;
  const lines = [
    ...plain(said, width, from ? chalk.dim : chalk.bold),
    ...plain(facts, width, chalk.dim),
    ...(bounced ? plain('Bounced back: the model does not see this message.', width, chalk.red) : []),
  ];
  return indent(lines, from ? chalk.magenta('← ') : chalk.blue.bold('› '));
}

function replyLines(reply: Pick<ReplyEntry, 'text' | 'reasoning'>, { mode, width }: Layout): string[] {
  const { text, reasoning = '' } = reply;
  const thoughts = mode === 'basic' ? [] : plain(reasoning, width, chalk.dim.italic);
  return [...indent(thoughts, chalk.dim('~ ')), ...indent(markdownLines(bounded(text), width), chalk.green('● '))];
}

function replyFacts({ at, seq, request }: ReplyEntry, { mode, width }: Layout): string[] {
  if (mode === 'basic') return [];
  const facts = mode === 'debug' && request ? ` · #${seq} · ${requestLine(request)}` : '';
  return plain(timeOf(at) + facts, width, chalk.dim);
}

function callLines(call: CallEntry, { mode, width }: Layout): string[] {
  const { id, name, input, status, text } = call;
  const isDebug = mode === 'debug';
  const sign = isOpen(call) ? chalk.yellow('○ ') : hasFailed(call) ? chalk.red('✗ ') : status === 'ok' ? '✓ ' : '- ';
  const preview = isDebug ? id : shorten(JSON.stringify(input), 80);
  const head = `${chalk.bold(printable(name))} ${chalk.dim(printable(preview))}${status === 'ok' ? '' : ` ${status}`}`;
  const result = plain(isDebug ? text : excerptOf(text), width - 2, chalk.dim);
  const lines = [...wrap(head, width), ...plain(isDebug ? pretty(input) : '', width, chalk.cyan)];
  return indent([...lines, ...indent(result, chalk.dim('└ '))], sign);
}

function noticeLines({ text, session, detail = '', isError }: NoticeEntry, { mode, width }: Layout): string[] {
  const shown = { basic: '', verbose: excerptOf(detail), debug: detail }[mode];
  const style = isError ? chalk.red : chalk.dim;
  const lines = [...plain(session ? `${text} ${session}` : text, width, style), ...plain(shown, width, chalk.dim)];
  return indent(lines, style(isError ? '! ' : '· '));
}

function approvalLines({ name, input, session, deadline }: Approval, others: number, { width }: Layout): string[] {
  const question = `Run ${name}${session ? ` for ${session}` : ''}?${deadline ? ` Decide by ${timeOf(deadline)}.` : ''}`;
  const lines = [
    ...plain(question, width, chalk.yellow.bold),
    ...plain(pretty(input), width, chalk.reset),
    ...plain(`Ctrl+Y approve · Ctrl+N refuse${others > 0 ? ` · ${others} more after this` : ''}`, width, chalk.yellow),
  ];
  return indent(lines, chalk.yellow('┃ '), chalk.yellow('┃ '));
}

function plain(text: string, width: number, style: ChalkInstance): string[] {
  return text ? wrap(printable(bounded(text)), width).map((line) => style(line)) : [];
}

function bounded(text: string): string {
  const more = text.length - MAX_CHARACTERS;
  return more > 0 ? `${shorten(text, MAX_CHARACTERS)}\n\n[${more} more characters are in the log.]` : text;
}

import chalk from 'chalk';
import { Box, Text, useStdout } from 'ink';
import { type ReactNode, useEffect, useReducer } from 'react';
import { count, hitRate, percent, stateName } from '../../client/view/format.js';
import { statusOf } from '../../client/view/live.js';
import type { Chat, ChatState } from './chat.js';
import { COMMANDS } from './commands.js';
import { type Editor, firstCharacter } from './editor.js';
import { KEYS } from './keys.js';
import { indent, oneLine, printable, wrap } from './lines.js';
import { PANEL_WIDTH, Panel, sparkline } from './panel.js';
import { lastLines } from './transcript.js';

const PANEL_FROM_COLUMNS = 100;
const EDITOR_LINES = 8;

export function Screen({ chat }: { chat: Chat }): ReactNode {
  const { columns, rows } = useRedraw(chat);
  const { state } = chat;
  const hasPanel = columns >= PANEL_FROM_COLUMNS;
  const editor = editorLines(state.editor, columns, Math.min(EDITOR_LINES, Math.ceil(rows / 4)));
  const error = state.error ? wrap(chalk.red(oneLine(state.error)), columns).slice(0, 3) : [];
  const below = [chalk.dim('─'.repeat(columns)), ...editor, ...error, footer(state, hasPanel)];
  // Ink clears the whole terminal before each frame that is as tall as it, which flickers. So one row stays empty.
  const height = Math.max(1, rows - below.length - 2);
  chat.page = { width: columns - (hasPanel ? PANEL_WIDTH + 1 : 0), height };

  return (
    <Box flexDirection="column" width={columns}>
      <Header id={chat.session.id} state={state} />
      <Box height={height} gap={1}>
        <Lines lines={body(state, chat.page)} width={chat.page.width} />
        {hasPanel && <Panel view={state.live.view} height={height} />}
      </Box>
      <Lines lines={below} width={columns} />
    </Box>
  );
}

/** Draws again when the chat or the size of the terminal changes, and returns that size. */
function useRedraw(chat: Chat): { columns: number; rows: number } {
  const { stdout } = useStdout();
  const [, redraw] = useReducer((frame: number) => frame + 1, 0);
  useEffect(() => {
    const unsubscribe = chat.subscribe(redraw);
    stdout.on('resize', redraw);
    redraw();
    return () => {
      unsubscribe();
      stdout.off('resize', redraw);
    };
  }, [chat, stdout]);
  return { columns: stdout.columns || 80, rows: stdout.rows || 24 };
}

function Lines({ lines, width }: { lines: string[]; width: number }): ReactNode {
  return (
    <Box flexDirection="column" flexShrink={0} width={width}>
      {lines.map((line, row) => (
        <Text key={row} wrap="truncate">
          {line || ' '}
        </Text>
      ))}
    </Box>
  );
}

function Header({ id, state: { live } }: { id: string; state: ChatState }): ReactNode {
  const { view, details } = live;
  const status = statusOf(live);
  const setup = [view.agent, view.model].filter(Boolean).join(' · ');
  const colour = status.isTrouble ? 'red' : view.state === 'idle' ? 'green' : 'yellow';
  return (
    <Text wrap="truncate">
      <Text color={colour}>● {oneLine(status.text)}</Text> <Text bold>{oneLine(details?.title ?? id)}</Text>{' '}
      <Text dimColor>{oneLine(setup)}</Text>
    </Text>
  );
}

function body({ live, mode, scroll, picker, showsHelp }: ChatState, { width, height }: Chat['page']): string[] {
  if (picker) return pickerLines(picker, height);
  if (showsHelp) return helpLines().slice(-height);
  const lines = lastLines(scroll?.view ?? live.view, { mode, width }, height + (scroll?.lines ?? 0));
  return lines.length > 0 ? lines.slice(0, height) : ['', chalk.dim('  Write a message to begin, or /help.')];
}

function pickerLines({ sessions, index }: NonNullable<ChatState['picker']>, height: number): string[] {
  const lines = sessions.map(({ id, title, agent, state }, at) => {
    const facts = chalk.dim(oneLine([title, agent, stateName(state)].filter(Boolean).join(' · ')));
    return `${at === index ? chalk.blue.bold(`› ${oneLine(id)}`) : `  ${oneLine(id)}`}  ${facts}`;
  });
  const first = Math.max(0, index - height + 2);
  return ['', ...lines.slice(first, first + height - 1)];
}

function helpLines(): string[] {
  const commands = COMMANDS.map(({ name, argument = '', does }) => [`/${name} ${argument}`, does] as const);
  return ['', ...[...KEYS, ...commands].map(([what, does]) => `  ${chalk.bold(what.padEnd(19))}${does}`)];
}

/** At most `height` lines around the cursor. */
function editorLines({ before, after }: Editor, columns: number, height: number): string[] {
  const reach = columns * height;
  const next = firstCharacter(after).replace(/\r?\n/, '');
  const head = printable(before.slice(-reach)) + chalk.inverse(printable(next) || ' ');
  const lines = wrap(head + printable(after.slice(next.length, reach)), columns - 2);
  const first = Math.max(0, wrap(head, columns - 2).length - height);
  return indent(lines.slice(first, first + height), chalk.blue.bold('› '));
}

function footer({ live: { view }, mode, scroll, picker, underway }: ChatState, hasPanel: boolean): string {
  if (picker) return chalk.dim('Up, Down choose · Enter open · Esc cancel');
  if (scroll) return chalk.yellow('Reading back · PgUp, PgDn scroll · Esc return');
  const tokens = `${count(view.usage.input)} in ${count(view.usage.output)} out`;
  const figures = `${tokens} · cache ${percent(hitRate(view.usage))} ${sparkline(view, 8)}`;
  const hints = [
    underway > 0 && 'sending…',
    `${mode} (Tab)`,
    view.state !== 'idle' && 'Esc interrupt',
    view.waiting.length > 0 && 'Up take back',
    !hasPanel && view.samples.length > 0 && figures,
    '/help',
  ];
  return chalk.dim(hints.filter(Boolean).join(' · '));
}

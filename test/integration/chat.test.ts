import { createRequire } from 'node:module';
import { afterAll, afterEach, beforeAll, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { pino } from 'pino';
import { z } from 'zod';
import { startGateway } from '../../gateway/server.js';
import { MODEL, useHarness } from '../support/harness.js';
import { startRelay } from '../support/relay.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

const require = createRequire(import.meta.url);
const { spawn } = require('@lydell/node-pty');
const { Terminal } = require('@xterm/headless');

const CONTROL_CODES = '\x1b]0;retitled\x07\x1b[2J\x1b[?1049l';
const tool = (name, result, more = {}) =>
  defineTool({ name, description: name, input: z.looseObject({}), run: () => result, ...more });
const tools = [tool('stock', `a\nb${CONTROL_CODES}\nc\nd\ne`), tool('refund', 'refunded', { approval: true })];
const clerk = defineAgent({ name: 'clerk', description: 'Refunds.', model: MODEL, tools });
const shop = defineAgent({ name: 'shop', model: MODEL, instructions: 'Be brief.', tools, agents: [clerk] });
const app = defineApp({ agents: [shop] });
const h = useHarness(app);

let gateway;
let relay;
beforeAll(async () => {
  gateway = await startGateway({ ...h.sandbox, app, port: 0, log: pino({ level: 'silent' }) });
  relay = await startRelay(Number(new URL(gateway.url).port));
});
afterAll(() => Promise.all([relay?.close(), gateway?.stop()]));

const KEY = { enter: '\r', newline: '\n', escape: '\x1b', up: '\x1b[A', left: '\x1b[D', pageUp: '\x1b[5~', tab: '\t' };
const ctrl = (letter) => String.fromCharCode(letter.charCodeAt(0) - 96);
const paste = (text) => `\x1b[200~${text}\x1b[201~`;

/** `perdure chat` in a pseudo-terminal, and an emulator that shows what a user would see of it. */
async function openChat(session, cols = 120, rows = 36) {
  const emulator = new Terminal({ cols, rows, allowProposedApi: true, logLevel: 'error' });
  const args = ['--import', 'tsx', 'cli/main.ts', 'chat', session.id];
  const env = { ...process.env, PERDURE_URL: `http://127.0.0.1:${relay.port}`, CI: 'true', TERM: 'xterm-256color' };
  const pty = spawn(process.execPath, args, { cols, rows, env });
  const lineAt = (row) => emulator.buffer.active.getLine(emulator.buffer.active.baseY + row).translateToString(true);
  const chat = {
    emulator,
    output: '',
    exited: new Promise((resolve) => pty.onExit(({ exitCode }) => resolve(exitCode))),
    type: (...keys) => pty.write(keys.join('')),
    screen: () => Array.from({ length: emulator.rows }, (_, row) => lineAt(row)).join('\n'),
    /** Waits for a screen that has every one of `patterns`. */
    async shows(...patterns) {
      await until(() => patterns.every((pattern) => chat.screen().match(pattern))).catch(() => {
        throw new Error(`Expected ${patterns.join(' and ')} on this screen:\n${chat.screen()}`);
      });
    },
    resize(columns, lines) {
      emulator.resize(columns, lines);
      pty.resize(columns, lines);
    },
  };
  pty.onData((data) => {
    chat.output += data;
    emulator.write(data);
  });
  closing.push(() => {
    pty.kill();
    return chat.exited;
  });
  await chat.shows('/help');
  return chat;
}

const closing = [];
afterEach(() => Promise.all(closing.splice(0).map((close) => close())));

test('a reply streams, messages wait behind it, Up takes one back and Escape interrupts', async () => {
  const session = h.session();
  const chat = await openChat(session);
  const held = gate();
  h.model.script = () => ({ text: 'Opening words, then **more**:\n\n- one\n- two\n\nThe end.', hold: held });
  chat.type('hello', KEY.enter);
  await chat.shows('› hello', '● Op', 'thinking');
  expect(chat.screen()).not.toContain('The end.');

  chat.type('too soon', KEY.enter);
  await chat.shows(/› too soon \(waiting\)/);
  chat.type(KEY.up);
  await chat.shows(/─\n› too soon/, /^(?![\s\S]*waiting)/);
  held.open();
  await chat.shows('then more:', '• two', 'The end.', 'idle', /Cache hits +\d+%/, /Requests +\d/);

  h.model.script = () => ({ text: 'Endless words', hold: never });
  chat.type(KEY.enter);
  await chat.shows('● En');
  chat.type(KEY.escape);
  await chat.shows('Interrupted', 'idle');
  const outcomes = await h.all(session, 'message.settled');
  expect(outcomes.map(({ status }) => status)).toEqual(['withdrawn', 'answered', 'interrupted']);

  h.model.script = () => 'Noted.';
  chat.type(paste('日本語\r\n\t/quit\r'), 'last 😀', KEY.left, '抹茶', KEY.newline);
  await chat.shows(/› 日本語\n +\/quit\n {2}last 抹茶\n {2}😀/);
  chat.type(KEY.enter);
  await chat.shows('Noted.');
  expect(h.model.requests.at(-1).lastUser).toContain('日本語\n\t/quit\nlast 抹茶\n😀');

  chat.type('parting words', KEY.enter, ctrl('c'));
  expect(await chat.exited).toBe(0);
  expect((await h.all(session, 'message.queued')).at(-1).text).toBe('parting words');
  await chat.shows(`Left session ${session.id}`);
  expect(chat.emulator.buffer.active.type).toBe('normal');
  expect(chat.emulator.modes.bracketedPasteMode).toBe(false);
});

test('approvals are decided in place, each mode shows more, and control codes stay out', async () => {
  h.model.script = obedient;
  const session = h.session();
  const chat = await openChat(session);
  chat.type(call('clerk', { task: 'call refund {"order":7}' }), KEY.enter);
  await chat.shows(`Run refund for ${session.id}~`, '"order": 7', 'awaiting approval', 'Sub-agents');
  chat.type('/help', KEY.enter);
  await chat.shows('Next view mode');
  chat.type(ctrl('n'));
  await chat.shows('Run refund for');
  await session.setGoal({ text: 'Refund order 7 and tell the customer' });
  await chat.shows('○ Refund order 7 and tell', 'customer');
  chat.type(ctrl('y'));
  await chat.shows('got got refunded', /clerk\S* +answered/);

  chat.type('call stock refund', KEY.enter);
  await chat.shows(/Run refund\?/, 'Tools 1/2 · stock, refund');
  chat.type('/refuse too dear', KEY.enter);
  await chat.shows('Reason: too dear', 'idle');
  expect(chat.screen()).not.toContain('As asked.');

  chat.type(KEY.tab);
  await chat.shows('~ As asked.', '… 2 more lines', 'b␛]0;retitled␇', /\d\d:\d\d:\d\d/);
  chat.type(KEY.tab);
  await chat.shows(/\d+ in \(\d+ cached\)/, 'debug');
  chat.type(KEY.pageUp.repeat(9));
  await chat.shows('Be brief.', 'Reading back');
  expect(chat.output).not.toContain('\x1b]0;');

  chat.resize(44, 20);
  chat.type('/mode basic', KEY.enter, '/clear', KEY.enter);
  await chat.shows("No longer in the model's context", 'The context was cleared', /^● idle/);
  expect(chat.screen()).not.toContain('Rate limits');
});

test('it switches to a long session, reconnects, and keeps what could not be sent', async () => {
  const long = h.session();
  await long.import({
    messages: Array.from({ length: 2500 }, (_, index) => ({
      role: index % 2 ? 'assistant' : 'user',
      text: `m${index}`,
    })),
  });
  const chat = await openChat(h.session(), 60, 20);
  chat.type(ctrl('s'));
  await chat.shows(`› ${long.id}`);
  chat.type(KEY.enter);
  await chat.shows('● m2499');

  relay.sever();
  await chat.shows('● reconnecting');
  await long.ask('meanwhile');
  relay.restore();
  await chat.shows(/● m2499\s+› meanwhile\s+● .*meanwhile/, '● idle');

  relay.sever();
  await long.erase();
  relay.restore();
  await chat.shows('● erased', 'This session was erased.', /^(?![\s\S]*meanwhile)/);

  chat.type('/nonsense', KEY.enter);
  await chat.shows('There is no command /nonsense', '› /nonsense');
  chat.type(ctrl('c'), `/open ${long.id}~nobody`, KEY.enter, 'precious words', KEY.enter);
  await chat.shows('Invalid', /─\n› precious words/);
});

import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { brotliDecompressSync } from 'node:zlib';
import { afterAll, afterEach, beforeAll, beforeEach, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { pino } from 'pino';
import { chromium } from 'playwright-core';
import { z } from 'zod';
import { startGateway } from '../../gateway/server.js';
import { MODEL, useHarness } from '../support/harness.js';
import { startRelay } from '../support/relay.js';
import { call, obedient } from '../support/script.js';
import { gate, never, until } from '../support/wait.js';

const MARKUP = '<img src=x onerror="window.ran=1"><script>window.ran=1</script>';
const tool = (name, result, more = {}) =>
  defineTool({ name, description: name, input: z.looseObject({}), run: () => result, ...more });
const tools = [tool('stock', `${MARKUP}\nb\nc\nd\ne`), tool('refund', 'refunded', { approval: true })];
const clerk = defineAgent({ name: 'clerk', description: 'Refunds.', model: MODEL, tools });
const shop = defineAgent({ name: 'shop', model: MODEL, instructions: 'Be brief.', tools, agents: [clerk] });
const app = defineApp({ agents: [shop, defineAgent({ name: 'poet', model: MODEL })] });
const h = useHarness(app);

const scratch = mkdtempSync(join(tmpdir(), 'perdure-chromium-'));

/** `CHROMIUM_PATH`, a Chromium on the PATH, or else the one that npm installed. */
function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const candidates = process.env.PATH.split(delimiter).flatMap((folder) => names.map((name) => join(folder, name)));
  const executablePath = process.env.CHROMIUM_PATH ?? candidates.find((path) => existsSync(path));
  if (executablePath) return { executablePath };
  if (process.platform === 'linux' && process.arch === 'x64') return unpackChromium();
  throw new Error('No Chromium was found. Set CHROMIUM_PATH to a Chrome or Chromium.');
}

/** The package's own loader unpacks into /tmp for one user alone, and finds its fonts nowhere else. */
function unpackChromium() {
  const read = (name) => brotliDecompressSync(readFileSync(`node_modules/@sparticuz/chromium/bin/${name}.br`));
  const executablePath = join(scratch, 'chromium');
  writeFileSync(executablePath, read('chromium'), { mode: 0o755 });
  for (const archive of ['al2023.tar', 'fonts.tar', 'swiftshader.tar']) {
    execFileSync('tar', ['-xf', '-', '-C', scratch], { input: read(archive) });
  }
  const fonts = `<fontconfig><dir>${scratch}/fonts</dir><cachedir>${scratch}/cache</cachedir></fontconfig>`;
  writeFileSync(join(scratch, 'fonts.conf'), fonts);
  return { executablePath, env: { ...process.env, FONTCONFIG_PATH: scratch, LD_LIBRARY_PATH: join(scratch, 'lib') } };
}

let gateway;
let relay;
let browser;
let page;
let complaints;

beforeAll(async () => {
  gateway = await startGateway({
    ...h.sandbox,
    app,
    port: 0,
    log: pino({ level: 'silent' }),
    tokens: 'secret:ann',
    temporalUi: 'http://localhost:8233',
  });
  relay = await startRelay(Number(new URL(gateway.url).port));
  browser = await chromium.launch({ ...findChromium(), args: ['--disable-gpu', '--disable-quic'] });
});
afterAll(async () => {
  await Promise.all([browser?.close(), relay?.close(), gateway?.stop()]);
  rmSync(scratch, { recursive: true });
});

beforeEach(async () => {
  page = await browser.newPage();
  complaints = [];
  page.on('pageerror', (error) => complaints.push(error.message));
  page.on('console', (message) => /Content Security Policy/.test(message.text()) && complaints.push(message.text()));
  page.on('request', (request) => request.url().startsWith(home()) || complaints.push(request.url()));
});
afterEach(async () => {
  await page.close();
  expect(complaints).toEqual([]);
});

const home = () => `http://127.0.0.1:${relay.port}/`;
const button = (name) => page.getByRole('button', { name, exact: true });
const shows = (text, within = '.transcript') => page.locator(within).getByText(text).first().waitFor();
const box = () => page.getByRole('textbox', { name: 'Message' });
const openSessionId = () => new URL(page.url()).searchParams.get('session');
const newSession = (agent = 'shop') => h.session(agent, { owner: 'ann' });

async function submit(field, text) {
  await field.fill(text);
  await field.press('Enter');
}

async function open(session) {
  await page.goto(`${home()}?session=${session.id}`);
  await submit(page.getByLabel('Access token'), 'secret');
}

test('from a token to a streamed answer, a withdrawal and an interrupt', async () => {
  const response = await page.goto(home());
  expect(response.headers()['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
  await submit(page.getByLabel('Access token'), 'wrong');
  await shows('does not know this token', 'main');
  await submit(page.getByLabel('Access token'), 'secret');

  const held = gate();
  h.model.script = () => ({ text: 'Opening words, then **more** and the end.', hold: held });
  await page.getByLabel('Agent').selectOption('poet');
  await submit(box(), 'hello');
  await shows('thinking · poet', 'main > header');
  await submit(box(), 'too soon');
  await button('Withdraw').click();
  await page.locator('.waiting').waitFor({ state: 'detached' });
  held.open();
  await shows('more', '.reply:not(.draft) strong');
  await button('Helpful').click();
  await page.getByRole('button', { name: 'Helpful', exact: true, pressed: true }).waitFor();

  h.model.script = () => ({ text: 'Endless words', hold: never });
  await submit(box(), 'again');
  await shows('En', '.draft');
  await box().press('Escape');
  await shows('Interrupted');
  const outcomes = await h.all({ id: openSessionId() }, 'message.settled');
  expect(outcomes.map(({ status }) => status)).toEqual(['withdrawn', 'answered', 'interrupted']);

  await page.reload();
  await shows('Interrupted');
  const link = await page.getByRole('link', { name: 'Temporal UI' }).getAttribute('href');
  expect(link).toBe(
    `http://localhost:8233/namespaces/${h.sandbox.temporal.namespace}/workflows/session%3A${openSessionId()}`,
  );
});

test("a sub-agent's call is approved from its root, and the tree leads to it", async () => {
  h.model.script = obedient;
  const session = newSession();
  await session.send(call('clerk', { task: 'call refund {"order":7}' }));
  await open(session);
  await shows('"order": 7', '.approval');
  await button('Approve').press('Enter');
  await shows('got got refunded');
  await shows('answered', '.panel');
  const parent = await session.setGoal({ text: MARKUP });
  await session.setGoal({ id: await session.setGoal({ text: 'Tell them', parent }), done: true });
  await shows('Tell them', '.goals .sub.done');
  await shows(MARKUP, '.goals');
  await until(async () => (await page.locator('.chart g').count()) === 2);
  await page
    .getByRole('navigation')
    .getByRole('link', { name: /clerk-1/ })
    .click();
  await shows('Tools 1/1 · refund');
});

test('each mode shows more, the request is at hand, and all text stays text', async () => {
  const hostile = `${MARKUP}\n\n[link](javascript:window.ran=1) ![picture](http://127.0.0.1:${h.model.port}/p.png)`;
  h.model.script = (seen) =>
    seen.last.role === 'tool' ? hostile : obedient({ ...seen, last: { text: 'call stock' } });
  const session = newSession();
  await session.ask(MARKUP);
  await session.configure({ title: MARKUP });
  await open(session);
  await shows('link picture');
  await shows(MARKUP, 'h1');
  expect(await page.locator('.reasoning, .call').count()).toBe(0);

  await page.getByRole('radio', { name: 'basic' }).press('ArrowRight');
  await shows('As asked.');
  await shows('… 2 more lines');
  await page.keyboard.press('ArrowRight');
  await shows('Be brief.');
  await shows(/\d+ in \(\d+ cached\)/);

  await button('Request').last().click();
  await shows(/Be brief\.[\s\S]*stock/, 'dialog');
  expect(await page.locator('#root :is(img, script), .transcript a').count()).toBe(0);
  expect(await page.evaluate('window.ran')).toBeUndefined();
  await page.keyboard.press('Escape');
  await page.locator('dialog').waitFor({ state: 'detached' });
});

test('a fork starts before its message, and cleared history is marked', async () => {
  const session = newSession();
  await session.ask('first');
  await session.ask('second');
  await session.clear();
  await open(session);
  await shows("no longer in the model's context");
  expect(await page.locator('.evicted').count()).toBe(4);

  await button('Fork from here').last().click();
  await shows(`Continues from ${session.id}`);
  expect(await box().inputValue()).toBe('second');
  await submit(box(), 'instead');
  await page.locator('.reply:not(.draft)').waitFor();
  const asked = h.model.requests.at(-1).messages.filter(({ role }) => role === 'user');
  expect(asked.map(({ text }) => text)).toEqual(['first', 'instead']);
});

test('a long log shows its end, and neither a lost connection nor a refusal loses a message', async () => {
  const session = newSession();
  const messages = Array.from({ length: 2500 }, (_, at) => ({ role: at % 2 ? 'assistant' : 'user', text: `m${at}` }));
  await session.import({ messages });
  await open(session);
  await shows('m2499');
  expect(await page.locator('.row').count()).toBe(100);
  await button('Show earlier').click();
  await shows('m2300');
  await button('Jump to latest').click();

  relay.sever();
  await submit(box(), 'precious words');
  await shows('reconnecting', 'main > header');
  await session.ask('meanwhile');
  relay.restore();
  await shows('meanwhile', '.reply');
  await shows('precious words', '.message:not(.waiting)');
  expect(await page.locator('.message', { hasText: /meanwhile|precious/ }).count()).toBe(2);

  await session.erase();
  await shows('erased', 'main > header');
  expect(await page.locator('.row').allInnerTexts()).toEqual([expect.stringContaining('This session was erased.')]);
  await submit(box(), 'refused words');
  await page.getByRole('alert').waitFor();
  expect(await box().inputValue()).toBe('refused words');
});

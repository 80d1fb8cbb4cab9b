import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from '@jest/globals';
import { chooseModel } from '../../examples/assistant/model.js';
import { launch, ROOT, typescript } from '../support/cli.js';
import { MODEL, useHarness } from '../support/harness.js';
import { call, obedient } from '../support/script.js';

const TIMEOUT = 240_000;
const h = useHarness();

async function deploy(example: string) {
  process.env.PERDURE_MODEL = MODEL;
  await h.deploy((await import(`../../examples/${example}/app.ts`)).default);
}

/** A virtual environment with the example's requirements, which later runs use again. */
async function python() {
  const venv = join(ROOT, 'node_modules/.cache/perdure/venv');
  const [interpreter, stamp] = [join(venv, 'bin/python'), join(venv, 'requirements.txt')];
  const requirements = readFileSync(join(ROOT, 'examples/python/requirements.txt'), 'utf8');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === requirements) return interpreter;
  for (const [command, ...args] of [
    ['python3', '-m', 'venv', '--clear', venv],
    [interpreter, '-m', 'pip', 'install', '--quiet', '--no-compile', '-r', 'examples/python/requirements.txt'],
  ]) {
    const { code, stdout, stderr } = await launch(command, args).done;
    if (code !== 0) throw new Error(`The Python example needs Python 3 with venv and pip:\n${stdout}${stderr}`);
  }
  writeFileSync(stamp, requirements);
  return interpreter;
}

describe('a sender on a stock Temporal SDK gets a tool-using turn answered', () => {
  const question = call('calculator', { expression: '17*23' });
  beforeAll(() => deploy('assistant'));

  test.each([
    ['TypeScript', (args, options) => typescript('examples/service/ask.ts', args, options)],
    ['Python', async (args, options) => launch(await python(), ['examples/python/ask.py', ...args], options)],
  ])(
    '%s',
    async (language, start) => {
      h.model.script = obedient;
      const { done } = await start([language, question], { env: h.sandbox.env });
      expect(await done).toMatchObject({ stdout: 'got 391\n', code: 0 });
    },
    TIMEOUT,
  );
});

describe('the coordinator', () => {
  beforeAll(() => deploy('coordinator'));

  /** Asks every specialist that it is offered. */
  function script({ tools, last, results }) {
    const own = ['invoice', 'track'].find((name) => tools.includes(name));
    if (own) return last.role === 'tool' ? last.text : { calls: [{ name: own, input: { order: 'A-17' } }] };
    const consulted = ['billing', 'shipping'].filter((name) => tools.includes(name));
    if (last.role === 'tool')
      return JSON.stringify({ answer: results.map(({ text }) => text).join(), consulted, gaps: [] });
    const tasks = consulted.map((name) => ({ name, input: { task: 'A-17' } }));
    return { calls: [{ name: 'order_items', input: { order: 'A-17' } }, ...tasks] };
  }

  test.each([
    [{ role: 'finance' }, { page: 'deliveries' }, ['billing', 'shipping'], /lamps.*84.*depot/s],
    [{ role: 'finance' }, {}, ['billing'], /lamps.*84/s],
    [{}, { page: 'deliveries', role: 'finance' }, ['shipping'], /^2 desk lamps,Held at the depot/],
    [{}, {}, [], /^2 desk lamps$/],
  ])('in a session with %j, for a caller with %j, consults %j', async (metadata, caller, consulted, answer) => {
    h.model.script = script;
    const { output } = await h.session(undefined, { metadata }).ask({ text: 'Order A-17?', metadata: caller });
    expect(output).toEqual({ answer: expect.stringMatching(answer), consulted, gaps: [] });
  });
});

test("the assistant's model follows the environment", async () => {
  const { OPENAI_BASE_URL } = h.model.env;
  expect(await chooseModel({ ANTHROPIC_API_KEY: 'k', OPENAI_API_KEY: 'k' })).toMatch(/^anthropic\//);
  expect(await chooseModel({ OPENAI_API_KEY: 'k' })).toMatch(/^openai\//);
  expect(await chooseModel({ OPENAI_BASE_URL })).toMatch(/^openai-compatible\//);
  expect(await chooseModel({ OPENAI_BASE_URL, PERDURE_MODEL: 'org/small' })).toBe('openai-compatible/org/small');
  expect(await chooseModel({ ANTHROPIC_API_KEY: 'k', PERDURE_MODEL: 'openai/other' })).toBe('openai/other');
});

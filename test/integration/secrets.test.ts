import { expect, test } from '@jest/globals';
import { ApplicationFailure } from '@temporalio/common';
import { z } from 'zod';
import { anthropic, defineAgent, defineApp, defineTool, ToolError } from '../../index.js';
import { MODEL, useHarness } from '../support/harness.js';
import { obedient } from '../support/script.js';

const SECRETS = { variable: 'zq-variable-0123', password: 'zq-password-0123', given: 'zq-given-key-0123' };
process.env.SHOP_API_KEY = SECRETS.variable;
process.env.WAREHOUSE_URL = `postgres://shop:${SECRETS.password}@warehouse/shop`;
const CARELESS = `Failed with ${Object.values(SECRETS).join(' ')}`;
const SCRUBBED = 'Failed with [Redacted] [Redacted] [Redacted]';

const fail = (): never => {
  throw new Error(CARELESS);
};
const tool = (name: string, fields: object) =>
  defineTool({ name, description: name, input: z.object({}), run: () => 'done', ...fields });
const tools = [
  tool('throws', { run: fail }),
  tool('retried', { run: fail, effect: 'idempotent' }),
  tool('explains', { run: () => Promise.reject(new ToolError(CARELESS)) }),
  tool('validates', { input: z.object({}).refine(() => false, CARELESS) }),
  tool('asks', { approval: fail }),
];
const model = anthropic('claude-sonnet-5', { apiKey: SECRETS.given });
const agents = [
  defineAgent({ name: 'tools', model: MODEL, tools, hooks: { afterTurn: fail } }),
  defineAgent({ name: 'instructions', model, instructions: fail }),
  defineAgent({ name: 'model', model }),
];
const h = useHarness(defineApp({ agents }));

/** All that Perdure has stored or sent about a session, with Temporal's payloads as text. */
async function tracesOf(session) {
  const history = await h.workflow(session).fetchHistory();
  const unwrap = (value) => {
    if (ArrayBuffer.isView(value)) return Buffer.from(value).toString();
    return typeof value === 'object' && value ? Object.values(value).map(unwrap) : value;
  };
  return JSON.stringify([await h.log(session), h.model.requests.map(({ raw }) => raw), unwrap(history)]);
}

test("what tools, their checks and hooks throw reaches neither the log, the model nor Temporal's history", async () => {
  h.model.script = obedient;
  const session = h.session('tools');
  const { text } = await session.ask('call throws retried explains validates asks');
  expect(text.split(SCRUBBED)).toHaveLength(tools.length + 1);
  expect((await h.event(session, 'hook.failed')).error.message).toBe(SCRUBBED);
  expect(await tracesOf(session)).not.toContain('zq-');
});

test('the outcome holds no secret that the instructions threw or that a provider quoted', async () => {
  h.model.script = () => ({ error: { status: 401, message: CARELESS } });
  for (const session of [h.session('instructions'), h.session('model')]) {
    expect(await session.ask('hello')).toMatchObject({ status: 'failed', error: { message: SCRUBBED } });
    expect(await tracesOf(session)).not.toContain('zq-');
  }
});

test("an activity's own failure is scrubbed, with its stack, details and causes, and keeps its class", async () => {
  const { scrubFailures } = await import('../../workers/scrub-failures.js');
  const cause = new Error(CARELESS, { cause: { said: CARELESS } });
  const failure = ApplicationFailure.create({ message: CARELESS, details: [{ CARELESS }], cause, nextRetryDelay: 5 });
  const thrown = await scrubFailures()
    .inbound.execute({}, () => Promise.reject(failure))
    .catch((error) => error);
  expect(thrown).toBeInstanceOf(ApplicationFailure);
  const { failureConverter, payloadConverter } = h.temporal.options.loadedDataConverter;
  expect(failureConverter.errorToFailure(thrown, payloadConverter)).toMatchObject({
    message: SCRUBBED,
    stackTrace: expect.stringContaining(SCRUBBED),
    applicationFailureInfo: { nextRetryDelay: { nanos: 5_000_000 } },
    cause: {
      message: SCRUBBED,
      stackTrace: expect.stringContaining(SCRUBBED),
      cause: { message: expect.stringContaining(SCRUBBED) },
    },
  });
  expect(thrown.details).toEqual([{ CARELESS: SCRUBBED }]);
});

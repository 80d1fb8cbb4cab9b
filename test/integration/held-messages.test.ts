import { beforeEach, describe, expect, test } from '@jest/globals';
import { defineAgent, defineApp, defineTool } from 'perdure';
import { z } from 'zod';
import { MODEL, useHarness } from '../support/harness.js';
import { obedient } from '../support/script.js';
import { gate } from '../support/wait.js';

let release = gate();
const wait = defineTool({
  name: 'wait',
  description: 'Waits.',
  input: z.object({}),
  run: () => release.then(() => ''),
});
const quick = defineTool({ name: 'quick', description: 'Returns.', input: z.object({}), run: () => '{"a":"x"}' });
const h = useHarness(
  defineApp({
    agents: [
      defineAgent({ name: 'main', model: MODEL, tools: [wait, quick], parallelCalls: 1 }),
      defineAgent({ name: 'slow', model: MODEL, tools: [wait], hooks: { onStop: () => release } }),
      defineAgent({ name: 'screened', model: MODEL, hooks: { beforeTurn: () => {} } }),
    ],
  }),
);
beforeEach(() => {
  release = gate();
  h.model.script = (seen) => {
    if (seen.last.role === 'tool') return { text: seen.results.at(-1).text };
    return seen.last.text.startsWith('{') ? { text: seen.last.text } : obedient(seen);
  };
});

const schema = (key) => ({ type: 'object', properties: { [key]: { type: 'string' } }, required: [key] });
const turns = async (session) => (await h.all(session, 'turn.ended')).map(({ messages }) => messages);

describe('a message that shapes its answer', () => {
  test('shares its turn with none that comes during it, and loses no call to a steer', async () => {
    const session = h.session();
    await session.send({ id: 'a', text: 'call wait quick', output: schema('a') });
    await h.event(session, 'tool.started');
    await session.send({ id: 'b', text: '{"b":"x"}', output: schema('b'), mode: 'steer' });
    await session.send({ id: 'plain', text: 'hi', mode: 'steer' });
    release.open();
    expect(await session.outcome('plain')).toEqual({ id: 'plain', status: 'answered', text: 'echo: hi' });
    expect((await session.outcome('a')).output).toEqual({ a: 'x' });
    expect((await session.outcome('b')).output).toEqual({ b: 'x' });
  });

  test('starts the next turn alone if it interrupts', async () => {
    const session = h.session();
    await session.send({ id: 'first', text: 'call wait' });
    await h.event(session, 'tool.started');
    await session.send({ id: 'plain', text: 'hi' });
    await session.send({ id: 'b', text: '{"b":"x"}', output: schema('b'), mode: 'interrupt' });
    await session.outcome('plain');
    expect(await turns(session)).toEqual([['first'], ['b'], ['plain']]);
  });

  test.each(['main', 'screened'])('has a turn of its own if it waited in the background (%s)', async (agent) => {
    const session = h.session(agent);
    await session.send({ id: 'b', text: '{"b":"x"}', output: schema('b'), mode: 'background' });
    await session.ask({ id: 'a', text: '{"a":"x"}', output: schema('a') });
    expect(await turns(session)).toEqual([['b'], ['a']]);
  });
});

describe('an interrupt between turns', () => {
  async function betweenTurns(...waiting: string[]) {
    const session = h.session('slow');
    await session.send('call wait');
    await h.event(session, 'tool.started');
    for (const id of waiting) await session.send({ id, text: id });
    await session.interrupt();
    return session;
  }

  test('lets the messages run that waited behind the last turn', async () => {
    const session = await betweenTurns('one', 'two');
    await session.interrupt();
    release.open();
    for (const id of ['one', 'two']) expect(await session.outcome(id)).toMatchObject({ status: 'answered' });
  });

  test('stops a message that was about to begin a turn, and returns its text', async () => {
    const session = await betweenTurns();
    await session.send({ id: 'new', text: 'Oops.' });
    await session.interrupt();
    release.open();
    expect(await session.outcome('new')).toMatchObject({ status: 'interrupted', returned: 'Oops.' });
  });
});

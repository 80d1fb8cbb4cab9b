import { expect, test } from '@jest/globals';
import { defineAgent, defineApp } from 'perdure';
import { MODEL, useHarness } from '../support/harness.js';

const h = useHarness(defineApp({ agents: [defineAgent({ name: 'main', model: MODEL })] }));

test('30 sessions that send at once are all answered by a provider that takes two requests a second', async () => {
  const accepted = [];
  h.model.script = () => {
    const isOver = accepted.filter((at) => at > Date.now() - 1000).length >= 2;
    if (isOver) return { error: { status: 429, message: 'Slow down', headers: { 'retry-after': '1' } } };
    accepted.push(Date.now());
    return 'Done.';
  };
  const sessions = Array.from({ length: 30 }, () => h.session());
  const outcomes = await Promise.all(sessions.map((session) => session.ask('hi')));
  expect(outcomes.map(({ status }) => status)).toEqual(Array(30).fill('answered'));

  const failures = (await Promise.all(sessions.map((session) => h.all(session, 'model.failed')))).flat();
  expect(new Set(failures.map(({ retryIn }) => retryIn)).size).toBeGreaterThan(1);
}, 180_000);

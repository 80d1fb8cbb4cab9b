import { expect, test } from '@jest/globals';
import { RateLimit } from '../../timing/rate-limit.js';

/** The wait that each request is given, when they come at these seconds. */
const waits = (limit, seconds) => seconds.map((second) => limit.take('acme', second * 1000));

test('a window counts a request for the whole period, and a refused one not at all', () => {
  const limit = new RateLimit(2, 60_000, 'window');
  expect(waits(limit, [0, 10, 30, 59.5, 60, 61, 70])).toEqual([0, 0, 30, 1, 0, 9, 0]);
});

test('a steady limit passes a burst, and then one request at a time', () => {
  const limit = new RateLimit(3, 60_000, 'steady');
  expect(waits(limit, [0, 0, 0, 0, 19.5, 20, 20, 40])).toEqual([0, 0, 0, 20, 1, 0, 20, 0]);
});

test.each(['window', 'steady'])('a %s limit saves up no more than its allowance, for each owner apart', (refill) => {
  const limit = new RateLimit(2, 60_000, refill);
  expect(waits(limit, [0, 3600, 3600, 3600]).map((wait) => wait === 0)).toEqual([true, true, true, false]);
  expect(limit.take('other', 3_600_000)).toBe(0);
});

test('a limit of no requests refuses all', () => {
  expect(new RateLimit(0, 60_000, 'window').take('acme')).toBe(Infinity);
});

import { pino } from 'pino';
import { connect, type Session } from '../client/index.js';
import { startGateway } from '../gateway/server.js';
import { defineAgent, defineApp } from '../index.js';
import { scriptedModel, startTestStack } from '../testing/index.js';
import { atLeast, type Figure } from './figure.js';

interface Reading {
  seqs: number[];
  /** Milliseconds from each turn's end being logged to this reader having it. */
  delays: number[];
}

const READERS = 1000;
const TURNS = 10;
const GIVE_UP_MS = 120_000;

/** The readers, the gateway and the worker share this process, so the delays are an upper bound. */
export async function run(): Promise<Figure[]> {
  const model = scriptedModel(() => 'Three are left in the warehouse.');
  const app = defineApp({ agents: [defineAgent({ name: 'shop', model, instructions: 'Help.' })] });
  const stack = await startTestStack(app);
  try {
    const gateway = await startGateway({ ...stack, app, port: 0, tokens: '', log: pino({ level: 'silent' }) });
    const client = await connect({ url: gateway.url });
    return await measure(client.session('watched')).finally(() => client.close().then(gateway.stop));
  } finally {
    await stack.stop();
  }
}

async function measure(session: Session): Promise<Figure[]> {
  await session.send({ text: 'Readers are joining.', mode: 'background' });
  const readers = Array.from({ length: READERS }, () => read(session));
  await Promise.all(readers.map(({ connected }) => connected));
  for (let turn = 0; turn < TURNS; turn++) await session.ask(`Question ${turn}`);
  const readings = await Promise.all(readers.map(({ finished }) => finished));

  const log = await session.events();
  const last = log.findLastIndex(({ type }) => type === 'turn.ended');
  const expected = log.slice(0, last + 1).map(({ seq }) => seq);
  const exact = readings.filter(({ seqs }) => seqs.join() === expected.join()).length;
  const delays = readings.flatMap((reading) => reading.delays).sort((a, b) => a - b);
  const percentile = (share: number): number => delays[Math.floor(share * delays.length)] ?? Number.NaN;
  return [
    atLeast(READERS, 'SSE readers that got every event once', exact, 'readers'),
    { name: 'Events for each reader', value: expected.length, unit: 'events' },
    { name: 'From the log to a reader, median', value: percentile(0.5), unit: 'ms' },
    { name: 'From the log to a reader, 99th percentile', value: percentile(0.99), unit: 'ms' },
  ];
}

function read(session: Session): { connected: Promise<unknown>; finished: Promise<Reading> } {
  const reading: Reading = { seqs: [], delays: [] };
  const items = session.stream({ signal: AbortSignal.timeout(GIVE_UP_MS) })[Symbol.asyncIterator]();
  const connected = items.next();
  const finish = async (): Promise<Reading> => {
    for (let next = await connected; !next.done; next = await items.next()) {
      const item = next.value;
      if ('seq' in item) reading.seqs.push(item.seq);
      if (item.type === 'turn.ended' && reading.delays.push(Date.now() - Date.parse(item.at)) === TURNS) break;
    }
    await items.return?.();
    return reading;
  };
  return { connected, finished: finish() };
}

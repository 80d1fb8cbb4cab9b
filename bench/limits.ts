import { randomUUID } from 'node:crypto';
import { Refusal, type Session } from '../client/index.js';
import { LIMITS } from '../schema/constants.js';
import type { JsonObject } from '../schema/json.js';
import type { Transcript } from '../schema/signals.js';
import { call, obedient } from '../test/support/script.js';
import { gate } from '../test/support/wait.js';
import { atMost, type Figure, timeRatio } from './figure.js';
import { answer, isSummary } from './rig/model.js';
import { interleave, MB, median, now, range, sized, timed } from './rig/sampling.js';
import { signal, textOf } from './rig/senders.js';
import { PERDURE, Site } from './rig/site.js';
import { prose } from './rig/workload.js';

/** Ten times the input takes 10 times as long where the cost is linear, and 100 where it is quadratic. */
const LINEAR = 15;
const QUICKLY_MS = 250;
const ROUNDS = sized(3, 1);
/** Less than the limit only in a quick run, which then does not try to pass it. */
const MAILBOX = sized<number>(LIMITS.mailbox, 50);

export function run(): Promise<Figure[]> {
  return Site.use(async (site) => {
    await site.spawn(PERDURE);
    site.model.script = (seen) =>
      isSummary(seen) || !seen.last.text.startsWith('call ') ? answer(seen) : obedient(seen);
    return [...(await scaling(site)), ...(await refusals(site)), ...(await cuts(site)), ...(await mailbox(site))];
  });
}

function fresh({ client }: Site, agent = 'level0'): Session {
  return client.session(randomUUID(), { agent });
}

function transcriptOf(length: number): Transcript {
  return { messages: range(length).map((n) => ({ role: n % 2 ? 'assistant' : 'user', text: prose(200) })) };
}

function roundOf(calls: number): string {
  return `call ${range(calls, 1)
    .map((bytes) => `dump {"bytes":${bytes}}`)
    .join(' ')}`;
}

function ask(session: Session, text: string): Promise<number> {
  return timed(async () => textOf(await session.ask(text)));
}

async function scaling(site: Site): Promise<Figure[]> {
  const importing = (transcript: Transcript): Promise<number> => timed(() => fresh(site).import(transcript));
  const cases: [what: string, small: number, time: (size: number) => Promise<number>][] = [
    ['bytes in a message', sized(100_000, 10_000), (bytes) => ask(fresh(site, 'roomy'), prose(bytes))],
    ['messages in an import', sized(1000, 50), (length) => importing(transcriptOf(length))],
    ["bytes of a tool's output", sized(6_000_000, 100_000), (bytes) => ask(fresh(site), call('dump', { bytes }))],
    ['calls in a round', sized(12, 2), (calls) => ask(fresh(site), roundOf(calls))],
  ];
  const figures: Figure[] = [];
  for (const [what, size, time] of cases) {
    await time(size);
    const { small, large } = await interleave(ROUNDS, {
      small: async () => [await time(size)],
      large: async () => [await time(10 * size)],
    });
    figures.push(timeRatio(LINEAR, `${10 * size} ${what}, against a tenth`, median(large), median(small)));
  }
  return figures;
}

/** Fills a mailbox behind a turn that is held, and then lets the session work it off. */
async function mailbox(site: Site): Promise<Figure[]> {
  const figures: Figure[] = [];
  const cycle = async (size: number): Promise<{ fill: number; drain: number }> => {
    const session = fresh(site, 'roomy');
    const [asked, release] = [gate(), gate()];
    site.model.script = (seen) => {
      if (seen.last.text === 'Begin.') asked.open();
      return { ...answer(seen), hold: release };
    };
    await session.send('Begin.');
    await asked;
    const fill = await timed(async () => {
      for (const n of range(size, 1)) await session.send({ id: `m${n}`, text: prose(40) });
    });
    if (size === LIMITS.mailbox)
      figures.push(await refusal('waiting messages', /waiting/, () => session.send('More.')));
    release.open();
    return { fill, drain: await timed(async () => textOf(await session.outcome(`m${size}`))) };
  };
  const [small, large] = [await cycle(MAILBOX / 10), await cycle(MAILBOX)];
  return [
    timeRatio(LINEAR, `Sending ${MAILBOX} messages to a busy session, against a tenth`, large.fill, small.fill),
    timeRatio(LINEAR, 'Answering them, against a tenth', large.drain, small.drain),
    ...figures,
  ];
}

async function refusals(site: Site): Promise<Figure[]> {
  const session = fresh(site);
  const text = prose(LIMITS.textBytes + 1);
  const file = { data: Buffer.alloc(LIMITS.attachmentBytes + 1, 'a'), mediaType: 'text/plain' };
  const attachments = range(LIMITS.attachments + 1).map(String);
  const large = { description: text.slice(0, LIMITS.metadataBytes) };
  const deep = range(LIMITS.jsonDepth).reduce<JsonObject>((inner) => ({ inner }), {});
  const transcript = transcriptOf(LIMITS.importedMessages + 1);
  const deepest = await deepestFork(site);
  const addOneAddress = await crowdedMessage(site);

  return [
    await refusal("a message's text", /1 MB/, () => session.send(text)),
    await refusal("a message's text, by raw signal", /1 MB/, () => rejection(site, deepest, text)),
    await refusal("a signal's size", /payload is too large/, () =>
      rejection(site, deepest, `a${'"'.repeat(LIMITS.signalBytes / 2)}`),
    ),
    await refusal("an attachment's size", /20 MB/, () => session.upload(file)),
    await refusal('attachments to a message', /attachments.*20/, () => session.send({ text: 'Hi', attachments })),
    await refusal("metadata's size", /64 KB/, () => session.send({ text: 'Hi', metadata: large })),
    await refusal("metadata's depth", /64 deep/, () => session.send({ text: 'Hi', metadata: deep })),
    await refusal("an output schema's size", /64 KB/, () => session.send({ text: 'Hi', output: large })),
    await refusal('reply addresses', /16 reply/, addOneAddress),
    await refusal('forks of forks', /16 forks/, () => deepest.fork()),
    await refusal('messages in an import', /10,000/, () => session.import(transcript)),
  ];
}

async function deepestFork(site: Site): Promise<Session> {
  let session = fresh(site);
  await session.ask('Hi');
  for (const _ of range(LIMITS.forkDepth)) session = await session.fork({ history: 'exact' });
  await session.ask('Hi');
  return session;
}

/** A background message waits for a turn that never comes, so it stays unsettled. */
async function crowdedMessage(site: Site): Promise<() => Promise<unknown>> {
  const session = fresh(site);
  const addOne = (): Promise<unknown> =>
    session.send({ id: 'q', text: 'Hi', mode: 'background', replyTo: { workflowId: randomUUID(), signal: 'reply' } });
  for (const _ of range(LIMITS.replyAddresses)) await addOne();
  return addOne;
}

/** A raw signal has no caller to tell, so its refusal is read from the log. */
async function rejection(site: Site, session: Session, text: string): Promise<void> {
  const id = randomUUID();
  await signal(site, session.id, 'message', { id, text });
  for await (const { type, data } of session.stream()) {
    if (type !== 'message.settled' || data.id !== id) continue;
    if (data.status === 'rejected') throw new Refusal('invalid', data.error?.message ?? '');
    return;
  }
}

async function refusal(limit: string, cause: RegExp, attempt: () => Promise<unknown>): Promise<Figure> {
  const start = now();
  const error = await attempt().then(
    () => 'it was accepted',
    (thrown: unknown) => thrown,
  );
  const timing = atMost(QUICKLY_MS, `Refusal just past the limit on ${limit}`, now() - start, 'ms');
  if (error instanceof Refusal && cause.test(error.message)) return timing;
  throw new Error(`Past the limit on ${limit}: ${error}`);
}

/** A model and a tool cannot be refused, so what passes their limits is cut, and should cost no more for that. */
async function cuts(site: Site): Promise<Figure[]> {
  const session = fresh(site);
  const calls = sized<number>(LIMITS.callsPerReply, 0);
  if (!calls) return [];
  const [full, over] = [await ask(fresh(site), roundOf(calls)), await ask(session, roundOf(calls + 1))];
  const ran = (await session.events()).filter(({ type, data }) => type === 'tool.finished' && data.status === 'ok');
  if (ran.length !== calls) throw new Error(`Of ${calls + 1} calls in one reply ${ran.length} ran, and not ${calls}.`);
  const dump = (bytes: number): Promise<number> => ask(fresh(site), call('dump', { bytes }));
  const [whole, cut] = [await dump(64 * MB), await dump(65 * MB)];
  return [
    timeRatio(2, `A round of ${calls + 1} calls, against one at the limit`, over, full),
    timeRatio(2, "65 MB of a tool's output, against 64 MB", cut, whole),
  ];
}

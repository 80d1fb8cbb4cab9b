import { createHash } from 'node:crypto';
import { type Reply, type Seen, startModelServer } from '../support/model-server/index.js';
import { obedient } from '../support/script.js';
import { agentUsing, DELEGATIONS, labelsIn, type Mischief } from './cast.js';
import type { Dice } from './dice.js';
import { startWorld } from './world.js';

/** A model call, or a call of the tool that `kind` names, which a worker is waiting for. */
export interface Work {
  pid: number;
  kind: string;
  /** A tool says which session it runs for. A root's model call shows only the label of its newest message. */
  session?: string;
  label?: string;
  agent?: string;
  /** Ends the wait at once. */
  release(mischief?: Mischief): void;
}

/** A request that the model got. Two with one `digest` ask about the same point of the same conversation. */
export interface Request {
  at: number;
  pid: number;
  digest: string;
  /** The labels that it held. */
  shown: string[];
  /** The text of the reply, unless that was spoilt. No two are the same. */
  said?: string;
}

export type Surroundings = Awaited<ReturnType<typeof startSurroundings>>;

/** What the workers call: the model, and the world that tools act on. Both take their time, and keep their own records. */
export async function startSurroundings(dice: Dice) {
  const inFlight = new Set<Work>();
  const mishaps: { reply: Reply; served(seen: Seen): void }[] = [];
  const outages = new Map<string, Reply>();
  const requests: Request[] = [];

  const linger = (about: Omit<Work, 'release'>, ms: number) =>
    new Promise<Mischief | undefined>((resolve) => {
      const release = (mischief?: Mischief) => {
        inFlight.delete(work);
        resolve(mischief);
      };
      const work = { ...about, release };
      inFlight.add(work);
      setTimeout(release, ms);
    });

  function script(seen: Seen): Reply {
    const agent = agentUsing(seen.model);
    const pid = Number(seen.headers['x-worker']);
    const digest = createHash('sha256').update(JSON.stringify(seen.messages)).digest('base64');
    const request: Request = { at: Date.now(), pid, digest, shown: labelsIn(seen.raw) };
    requests.push(request);
    if (outages.has(agent)) return outages.get(agent);
    const mishap = mishaps.shift();
    mishap?.served(seen);
    if (mishap) return { text: 'This reply is never finished.', ...mishap.reply };

    const label = request.shown.at(-1);
    const reply = agent ? answer(seen, `Reply ${requests.length}`, label) : { text: 'Orders were carried out.' };
    if (agent) request.said = reply.text;
    const work = { pid, kind: 'model', agent, label: agent === 'helper' ? undefined : label };
    return { ...reply, hold: linger(work, dice.between(20, 300)) };
  }

  const [model, world] = await Promise.all([
    startModelServer(script, { record: false }),
    startWorld(({ pid, tool, session }) => linger({ pid, kind: tool, session }, dice.between(50, 500))),
  ]);
  return {
    env: { ...model.env, ...world.env },
    inFlight,
    requests,
    /** The agents whose models are all down, each with what they say to every request. */
    outages,
    refusals: model.refusals,
    effects: world.effects,
    /** Spoils the reply to the next request, and resolves with that request. */
    spoil: (reply: Reply) => new Promise<Seen>((served) => mishaps.push({ reply, served })),
    async close() {
      world.close();
      await model.close();
    },
  };
}

/** Obeys the last line of the last message, with the tools that are on offer. */
function answer(seen: Seen, name: string, label = ''): Reply {
  const reply = obedient({ ...seen, last: { ...seen.last, text: seen.last.text.trim().split('\n').at(-1) } });
  if (!reply.calls) return { text: `${name}: ${reply.text.slice(0, 200)}` };
  const calls = reply.calls
    .filter((call) => seen.tools.includes(call.name))
    .map((call) => {
      if (!DELEGATIONS.includes(call.name)) return call;
      // Otherwise the first requests of two sub-agents would look like one request that was made twice.
      const input = JSON.parse(call.arguments);
      return { name: call.name, input: { ...input, task: `${label} (${name})\n${input.task}` } };
    });
  return { ...reply, text: `${name}: at once.`, calls };
}

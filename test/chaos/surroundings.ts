import { setTimeout as sleep } from 'node:timers/promises';
import { type Reply, type Seen, startModelServer } from '../support/model-server/index.js';
import { obedient } from '../support/script.js';
import { startWorld } from '../support/world.js';
import type { Dice } from './dice.js';

/** A model call, or a call of the tool that `kind` names, which a worker is waiting for. */
interface Work {
  pid: number;
  kind: string;
}

export type Surroundings = Awaited<ReturnType<typeof startSurroundings>>;

/** What the workers call: the model, and the world that tools act on. Both take their time, and keep their own records. */
export async function startSurroundings(dice: Dice) {
  const inFlight = new Set<Work>();
  const mishaps: { reply: Reply; served(seen: Seen): void }[] = [];
  const heard = new Map<string, number>();
  const said = new Map<string, { number: number; shown: string[] }>();
  const linger = async (work: Work, ms: number) => {
    inFlight.add(work);
    await sleep(ms);
    inFlight.delete(work);
  };

  function answer(seen: Seen): Reply {
    if (seen.model === 'summariser') return { text: 'The user gave orders, and they were carried out.' };
    const shown = [...seen.raw.matchAll(/#(\w+-\d+)/g)].map(([, id]) => id);
    for (const id of shown) if (!heard.has(id)) heard.set(id, said.size);
    const reply = obedient({ ...seen, last: { ...seen.last, text: seen.last.text.trim().split('\n').at(-1) } });
    if (reply.calls) return reply;
    // The number tells this reply from that of any other attempt at the same request.
    const text = `Reply ${said.size}: ${reply.text.slice(0, 200)}`;
    said.set(text, { number: said.size, shown });
    return { text };
  }

  function script(seen: Seen): Reply {
    const mishap = mishaps.shift();
    mishap?.served(seen);
    if (mishap) return { text: 'This reply is never finished.', ...mishap.reply };
    const work = { pid: Number(seen.headers['x-worker']), kind: 'model' };
    return { ...answer(seen), hold: linger(work, dice.between(20, 300)) };
  }

  const [model, world] = await Promise.all([startModelServer(script, { record: false }), startWorld()]);
  world.hold = ({ pid, tool }) => linger({ pid, kind: tool }, dice.between(50, 500));
  return {
    env: { ...model.env, ...world.env },
    inFlight,
    /** The ids of the messages that the model was shown, each with the number of the first answer that could follow. */
    heard,
    /** The answers that it gave, with the ids in their requests. */
    said,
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

import { createHash } from 'node:crypto';

export type Dice = ReturnType<typeof diceFor>;

/** Each part of a campaign has its own sequence, so that its choices do not depend on the timing of the others. */
export function diceFor(seed: number, part: string) {
  let throws = 0;
  const next = () => createHash('sha256').update(`${seed} ${part} ${throws++}`).digest().readUInt32BE() / 2 ** 32;
  return {
    chance: (probability: number) => next() < probability,
    between: (least: number, most: number) => least + Math.floor(next() * (most - least + 1)),
    pick: <T>(items: readonly T[]) => items[Math.floor(next() * items.length)],
    shuffle: <T>(items: readonly T[]) =>
      items
        .map((item) => ({ item, place: next() }))
        .sort((a, b) => a.place - b.place)
        .map(({ item }) => item),
  };
}

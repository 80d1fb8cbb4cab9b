import type { Card, CardQuery, Correction, Defragmentation } from '../schema/memory.js';
import { Refusal } from '../schema/refusal.js';
import type { Call, Line } from './line.js';
import type { Memory } from './transport.js';

const CARDS = 'v1/memory/cards';
const RUNS = 'v1/memory/defragmentations';

export class HttpMemory implements Memory {
  constructor(private readonly line: Line) {}

  async cards(query: CardQuery): Promise<Card[]> {
    return (await this.line.json<{ cards: Card[] }>(CARDS, { query })).cards;
  }

  async correctCard(id: string, correction: Correction): Promise<Card> {
    const headers = { 'content-type': 'application/json' };
    const call: Call = { method: 'PATCH', headers, body: JSON.stringify(correction), retry: 'ifRefused' };
    return this.line.json(at(id), call);
  }

  async forgetCard(id: string): Promise<boolean> {
    return (await this.line.json<{ forgotten: boolean }>(at(id), { method: 'DELETE' })).forgotten;
  }

  defragment(): Promise<Defragmentation> {
    return this.line.json(RUNS, { method: 'POST' });
  }

  defragmentation(id: string): Promise<Defragmentation> {
    return this.line.json(`${RUNS}/${encodeURIComponent(id)}`);
  }

  async defragmentations(): Promise<Defragmentation[]> {
    return (await this.line.json<{ defragmentations: Defragmentation[] }>(RUNS)).defragmentations;
  }
}

function at(id: string): string {
  if (/^\w+$/.test(id)) return `${CARDS}/${id}`;
  throw new Refusal('invalid', `Invalid card id ${JSON.stringify(id)}: use a card's id, as a listing gives it`);
}

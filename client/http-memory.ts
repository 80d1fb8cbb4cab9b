import type { Card, CardQuery, Correction, Defragmentation } from '../schema/memory.js';
import { Refusal } from '../schema/refusal.js';
import type { Call, HttpClient } from './http-client.js';
import type { Memory } from './transport.js';

const CARDS = 'v1/memory/cards';
const RUNS = 'v1/memory/defragmentations';

export class HttpMemory implements Memory {
  constructor(private readonly http: HttpClient) {}

  async cards(query: CardQuery): Promise<Card[]> {
    return (await this.http.json<{ cards: Card[] }>(CARDS, { query })).cards;
  }

  async correctCard(id: string, correction: Correction): Promise<Card> {
    const headers = { 'content-type': 'application/json' };
    const call: Call = { method: 'PATCH', headers, body: JSON.stringify(correction), retry: 'ifRefused' };
    return this.http.json(at(id), call);
  }

  async forgetCard(id: string): Promise<boolean> {
    return (await this.http.json<{ forgotten: boolean }>(at(id), { method: 'DELETE' })).forgotten;
  }

  defragment(): Promise<Defragmentation> {
    return this.http.json(RUNS, { method: 'POST' });
  }

  defragmentation(id: string): Promise<Defragmentation> {
    return this.http.json(`${RUNS}/${encodeURIComponent(id)}`);
  }

  async defragmentations(): Promise<Defragmentation[]> {
    return (await this.http.json<{ defragmentations: Defragmentation[] }>(RUNS)).defragmentations;
  }
}

function at(id: string): string {
  if (/^\w+$/.test(id)) return `${CARDS}/${id}`;
  throw new Refusal('invalid', `Invalid card id ${JSON.stringify(id)}: use a card's id, as a listing gives it`);
}

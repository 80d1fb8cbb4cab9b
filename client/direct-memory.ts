import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { requestDefragmentation } from '../activities/memory/schedule.js';
import { correctCard } from '../retrieval/cards.js';
import * as contract from '../schema/memory.js';
import { accept, Refusal } from '../schema/refusal.js';
import { forgetCard, readCards } from '../store/cards.js';
import { queuedDefragmentation, readDefragmentations, saveDefragmentation } from '../store/defragmentations.js';
import type { Backend } from './backend.js';
import type { Memory } from './transport.js';

export class DirectMemory implements Memory {
  constructor(
    private readonly backend: Backend,
    private readonly owner: string,
  ) {}

  async cards(query: contract.CardQuery): Promise<contract.Card[]> {
    const { limit = 100, ...filter } = accept(contract.cardQuery, query, 'page');
    return readCards(this.backend.db, this.owner, { ...filter, limit });
  }

  async correctCard(id: string, correction: contract.Correction): Promise<contract.Card> {
    return correctCard(this.backend.db, this.owner, checked(id), accept(contract.correction, correction, 'correction'));
  }

  async forgetCard(id: string): Promise<boolean> {
    return forgetCard(this.backend.db, this.owner, checked(id));
  }

  /** Callers share a run that has not begun, which also revives one whose caller died before it signalled. */
  async defragment(): Promise<contract.Defragmentation> {
    const { backend, owner } = this;
    const waiting = (await this.defragmentations()).find(({ status }) => status === 'queued');
    const run = waiting ?? queuedDefragmentation(randomUUID());
    if (!waiting) await saveDefragmentation(backend.db, owner, run);
    await backend.withDeadline((temporal) => requestDefragmentation(temporal, owner, { run: run.id }));
    return run;
  }

  async defragmentation(id: string): Promise<contract.Defragmentation> {
    const [run] = await readDefragmentations(this.backend.db, this.owner, accept(z.guid(), id, 'run id'));
    if (!run) throw new Refusal('not_found', `There is no defragmentation "${id}".`);
    return run;
  }

  defragmentations(): Promise<contract.Defragmentation[]> {
    return readDefragmentations(this.backend.db, this.owner);
  }
}

function checked(id: string): string {
  return accept(contract.cardId, id, 'card id');
}

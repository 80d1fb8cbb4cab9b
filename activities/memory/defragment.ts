import { Context } from '@temporalio/activity';
import { resolveProvider } from '../../providers/resolve.js';
import type { Agent, Model } from '../../schema/agent.js';
import { milliseconds } from '../../schema/duration.js';
import type { Defragmentation, DefragmentationProgress } from '../../schema/memory.js';
import type { ModelReply, ModelRequest } from '../../schema/model.js';
import { headOf, messageOf } from '../../schema/text.js';
import { promoteCards, pruneCards, readCards } from '../../store/cards.js';
import { isTransient } from '../../store/database.js';
import {
  dropOldDefragmentations,
  queuedDefragmentation,
  readDefragmentations,
  saveDefragmentation,
} from '../../store/defragmentations.js';
import { bounded } from '../../timing/deadline.js';
import { renderContext } from '../models.js';
import { retrieverOf } from '../retriever.js';
import type { Runtime } from '../runtime.js';
import { type Question, UnusableAnswer } from '../structured.js';
import { memorySettings } from './settings.js';
import { compareCard, compressCard, LONG_CARD_CHARS } from './tidy.js';

const HEARTBEAT_MS = 1000;
const CALL_MS = 120_000;
const CARDS_PER_RUN = 500;
const EVENTS_PER_PHASE = 20;
/** A model that is down is not asked for each card. One that answers badly is, so that no card holds up the rest. */
const OUTAGES_PER_RUN = 3;
/** A card is core if its uses and the sessions it was told in add up to `least`, and it is among the `most` best. */
const CORE = { least: 5, most: 10 };

/** One run over an owner's cards. A retry goes on with the cards that are left. True if it had to leave some. */
export async function defragment(runtime: Runtime, owner: string, id: string): Promise<boolean> {
  const context = Context.current();
  const [report = queuedDefragmentation(id)] = await readDefragmentations(runtime.db, owner, id);
  if (report.status === 'done' || report.status === 'failed') return false;
  const heartbeat = setInterval(() => context.heartbeat(), HEARTBEAT_MS);
  try {
    return await new Run(runtime, owner, report, context.cancellationSignal).complete();
  } finally {
    clearInterval(heartbeat);
  }
}

class Run {
  private failures = 0;
  private outages = 0;

  constructor(
    private readonly runtime: Runtime,
    private readonly owner: string,
    private readonly report: Defragmentation,
    private readonly signal: AbortSignal,
  ) {}

  async complete(): Promise<boolean> {
    const { runtime, owner, report } = this;
    const { db, agents, app } = runtime;
    const { counts } = report;
    const { model, pruneAfter } = memorySettings(
      [...agents.values()].find(({ memory }) => memory) ?? (app.agents[0] as Agent),
    );
    const bench = {
      owner,
      retriever: retrieverOf(runtime),
      generate: (asked: Question) => this.generate(model, asked),
    };
    report.status = 'running';

    const fresh = await readCards(db, owner, { compared: false, limit: CARDS_PER_RUN });
    await this.each('compare', fresh, async ({ id }) => {
      const { merged, conflicts } = await compareCard(bench, id);
      counts.merged += merged;
      counts.conflicts += conflicts;
    });
    const long = await readCards(db, owner, { longerThan: LONG_CARD_CHARS, limit: CARDS_PER_RUN });
    await this.each('compress', long, async (card) => {
      if (await compressCard(bench, card)) counts.compressed++;
    });
    const promoted = await promoteCards(db, owner, CORE.least, CORE.most);
    counts.promoted += promoted;
    await this.tell({ phase: 'promote', done: promoted, total: promoted });
    const pruned = await pruneCards(db, owner, new Date(Date.now() - milliseconds(pruneAfter)));
    counts.pruned += pruned;
    report.status = report.error === undefined ? 'done' : 'failed';
    await this.tell({ phase: 'prune', done: pruned, total: pruned });

    await dropOldDefragmentations(db, owner);
    const isGettingOn = this.outages < OUTAGES_PER_RUN && this.failures < CARDS_PER_RUN / 2;
    return fresh.length === CARDS_PER_RUN && isGettingOn;
  }

  private async each<T>(
    phase: DefragmentationProgress['phase'],
    items: T[],
    work: (item: T) => Promise<void>,
  ): Promise<void> {
    const total = items.length;
    await this.tell({ phase, done: 0, total });
    for (let done = 1; done <= total && this.outages < OUTAGES_PER_RUN; done++) {
      this.signal.throwIfAborted();
      await work(items[done - 1] as T).catch((error) => {
        this.signal.throwIfAborted();
        if (isTransient(error)) throw error;
        this.failures++;
        if (!(error instanceof UnusableAnswer)) this.outages++;
        this.report.error = headOf(messageOf(error), 500);
      });
      if (done === total || done % Math.ceil(total / EVENTS_PER_PHASE) === 0) await this.tell({ phase, done, total });
    }
  }

  private tell(progress: DefragmentationProgress): Promise<void> {
    this.report.events.push(progress);
    return saveDefragmentation(this.runtime.db, this.owner, this.report);
  }

  private async generate(model: Model, question: Question): Promise<ModelReply> {
    const provider = resolveProvider(model);
    const request: ModelRequest = { ...question, model: provider.id, tools: [], toolChoice: 'auto', settings: {} };
    const context = renderContext(this.runtime.db, 'defragmentation', this.owner);
    const reply = await bounded(
      this.signal,
      (signal) => provider.generate(request, { ...context, signal, onDelta: () => {} }),
      CALL_MS,
    );
    this.report.tokens += reply.usage.input + reply.usage.output;
    return reply;
  }
}

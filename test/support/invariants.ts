import { isDeepStrictEqual } from 'node:util';
import { allowanceOf } from '../../context/budget.js';
import { itemTokens, setupTokens } from '../../context/tokens.js';
import { hashOf, LAYERS, requestOf, viewportOf, viewportTokens } from '../../context/viewport.js';
import { resolveProvider } from '../../providers/resolve.js';
import type { SessionEvent } from '../../schema/events.js';
import { offsetOf } from '../../schema/state.js';
import { eventData } from '../../session/events.js';
import { readState } from '../../session/stored-state.js';
import type { Database } from '../../store/database.js';
import { eventPages } from '../../store/events.js';
import { readHistory, stretchesOf } from '../../store/history.js';
import { violations } from './model-server/index.js';

const WIRES = {
  anthropic: 'anthropic/claude-sonnet-5',
  responses: 'openai/gpt-5.6',
  chat: 'openai-compatible/local',
} as const;

/** Every way in which the log of a session at rest breaks a guarantee. */
export async function brokenGuarantees(db: Database, session: string): Promise<string[]> {
  const log: SessionEvent[] = [];
  for await (const page of eventPages(db, session)) log.push(...page);
  const state = await readState(db, session);
  const history = await readHistory(db, stretchesOf(session, state), { after: 0 });
  const found = [
    ...shapes(log),
    ...messages(log),
    ...rounds(log),
    ...summaries(log, offsetOf(state)),
    ...(await requests(history)),
  ];
  return found.map((problem) => `${session}: ${problem}`);
}

function* shapes(log: SessionEvent[]) {
  for (const [index, { seq, type, data }] of log.entries()) {
    if (seq !== index + 1) yield `a gap before event ${seq}`;
    if (!eventData[type].safeParse(data).success) yield `event ${seq} does not match the schema of ${type}`;
  }
}

function* messages(log: SessionEvent[]) {
  const lives = new Map<string, string[]>();
  for (const { type, data } of log) {
    if (type === 'message.queued' && lives.get(data.id)?.at(-1) === 'settled') yield `message ${data.id} came twice`;
    if (type === 'message.queued')
      lives.set(data.id, [...(lives.get(data.id) ?? []), data.mode === 'background' ? 'parked' : 'queued']);
    if (type === 'message.retried') lives.get(data.id).push(data.mode === 'background' ? 'parked' : 'queued');
    if (type === 'message.delivered') lives.get(data.id).push('delivered');
    if (type === 'message.settled' && data.status !== 'rejected') lives.get(data.id).push('settled');
  }
  for (const [id, life] of lives) {
    if (!/^((parked|queued) (delivered )?settled )*(parked )?$/.test(`${life.join(' ')} `))
      yield `message ${id} was ${life.join(', ')}`;
  }
}

function* rounds(log: SessionEvent[]) {
  const open = new Set<string>();
  for (const { seq, type, data } of log) {
    const isIntrusion = [
      'message.delivered',
      'context.injected',
      'model.replied',
      'epoch.started',
      'turn.ended',
    ].includes(type);
    if (isIntrusion && open.size > 0) yield `${type} at ${seq} comes between a call and its result`;
    if (type === 'model.replied') for (const { id } of data.calls) open.add(id);
    if (type === 'tool.started' && !open.has(data.call)) yield `call ${data.call} started after its result`;
    if (type === 'tool.finished' && !open.delete(data.call)) yield `call ${data.call} has a second result`;
  }
  for (const call of open) yield `call ${call} has no result`;
}

/** History leaves the view only under a summary or by a clear, once, and no summary is dropped unless it was merged. */
function* summaries(log: SessionEvent[], offset: number) {
  let horizon = { through: 0, summaries: [] };
  const horizons = [];
  for (const { seq, type, data } of log) {
    if (type === 'session.created') horizon = data.inherits?.horizon ?? horizon;
    if (type === 'context.cleared') horizon = { through: offset + seq, summaries: [] };
    if (type === 'context.compacted') {
      const kept = data.horizon.summaries.slice(0, -1);
      const isSound =
        data.level === 1
          ? data.horizon.through > horizon.through && isDeepStrictEqual(kept, horizon.summaries)
          : data.horizon.through === horizon.through &&
            isDeepStrictEqual(kept, horizon.summaries.slice(0, kept.length));
      if (!isSound) yield `the summary at ${seq} does not follow from the horizon before it`;
      horizon = data.horizon;
    }
    if (horizon !== horizons.at(-1)) horizons.push(horizon);
    const isCovered = (epoch) =>
      horizons.some((known) => isDeepStrictEqual(known, { through: epoch.through, summaries: epoch.summaries }));
    if (type === 'epoch.started' && !isCovered(data))
      yield `the epoch at ${seq} hides history that its summaries do not cover`;
  }
}

async function requests(history): Promise<string[]> {
  const found = [];
  let epoch;
  let previous;
  for (const [index, { position, type, data }] of history.entries()) {
    if (type === 'epoch.started') [epoch, previous] = [{ ...data, position }, undefined];
    if (type !== 'model.replied') continue;
    const viewport = viewportOf(history.slice(0, index), epoch);
    const request = requestOf(viewport);
    const problems = await invalidOnAnyWire(request);
    if (hashOf(request) !== data.requestHash) problems.push('does not match its hash');
    if (previous && !isDeepStrictEqual(request.entries.slice(0, previous.length), previous))
      problems.push('does not extend the last');
    const allowance = allowanceOf(viewport.setup.budget, setupTokens(viewport.setup), 1);
    if (viewportTokens(viewport) > allowance.total) problems.push('is over its budget');
    for (const layer of LAYERS)
      if (itemTokens(viewport[layer]) > allowance[layer]) problems.push(`has too much in ${layer}`);
    found.push(...problems.map((problem) => `the request of reply ${position} ${problem}`));
    previous = request.entries;
  }
  return found;
}

async function invalidOnAnyWire(request): Promise<string[]> {
  const found = [];
  for (const [protocol, model] of Object.entries(WIRES)) {
    // A change of model opens an epoch, which leaves out what only the last model could read.
    const entries = model === request.model ? request.entries : request.entries.map(({ native: _, ...entry }) => entry);
    const context = { cacheKey: 'check', readAttachment: async () => Buffer.from('file') };
    const body = await resolveProvider(model).render({ ...request, model, entries }, context);
    found.push(
      ...violations(protocol as keyof typeof WIRES, JSON.parse(JSON.stringify(body))).map(
        (why) => `is refused by ${protocol}: ${why}`,
      ),
    );
  }
  return found;
}

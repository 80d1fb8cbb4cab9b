import { HISTORY_TYPES, type Placed, place } from '../context/history.js';
import { rebuildRequest } from '../context/viewport.js';
import type { EventData, EventType, Position, SessionEvent } from '../schema/events.js';
import type { ModelRequest } from '../schema/model.js';

/** What an epoch can point at from behind its horizon: a setup, a summary or a pinned message. */
const REACHABLE: readonly EventType[] = [
  'agent.configured',
  'context.compacted',
  'message.delivered',
  'message.imported',
];

/** The part of a history that its current epoch can see, so that a request costs the same at any age. */
export class SlidingWindow {
  private events: Placed[] = [];
  private readonly reachable = new Map<Position, Placed>();

  add(event: SessionEvent, offset: Position): void {
    if (!HISTORY_TYPES.includes(event.type)) return;
    const placed = place(event, offset);
    if (placed.type === 'epoch.started') this.slide(placed.data);
    if (REACHABLE.includes(placed.type)) this.reachable.set(placed.position, placed);
    this.events.push(placed);
  }

  private slide({ through, setup, summaries, pins }: EventData<'epoch.started'>): void {
    const pointers = new Set([setup, ...pins, ...summaries.map(({ position }) => position)]);
    const behind = [...pointers].filter((position) => position <= through).sort((a, b) => a - b);
    this.events = [
      ...behind.flatMap((position) => this.reachable.get(position) ?? []),
      ...this.events.filter(({ position }) => position > through),
    ];
  }

  request(): ModelRequest {
    return rebuildRequest(this.events);
  }
}

import type { Logger } from 'pino';
import { Gauge, type Registry } from 'prom-client';
import { oldestWaitingSeconds, openTurns } from '../../store/backlog.js';
import type { Database } from '../../store/database.js';
import { turnsWaitingOnProvider } from '../../store/waiting-turns.js';
import { waitAtMost } from '../../timing/wait-at-most.js';

/** Well within the ten seconds that Prometheus gives a scrape. */
const PATIENCE_MS = 3000;

const GAUGES = [
  {
    name: 'perdure_oldest_waiting_message_seconds',
    help: 'The age of the oldest message that is not yet before a model, in the whole database.',
    read: oldestWaitingSeconds,
  },
  { name: 'perdure_open_turns', help: 'Turns that have begun and not ended, in the whole database.', read: openTurns },
  {
    name: 'perdure_turns_waiting_on_provider',
    help: 'Open turns that wait for a model that is down or rate-limited, in the whole database.',
    read: turnsWaitingOnProvider,
  },
];

/** Gauges that ask Postgres when they are scraped. One that gets no answer has no value, and the rest are still served. */
export function watchBacklog(registry: Registry, db: Database, log: Logger): void {
  for (const { name, help, read } of GAUGES) {
    // Scrapes share a query that is under way, so that a slow database is not given more of them.
    let reading: Promise<number | undefined> | undefined;
    const readOnce = async (): Promise<number | undefined> => {
      try {
        return await read(db);
      } catch (err) {
        log.warn({ err }, `The metric ${name} could not be read.`);
        return undefined;
      } finally {
        reading = undefined;
      }
    };
    new Gauge({
      name,
      help,
      registers: [registry],
      async collect() {
        reading ??= readOnce();
        const value = await waitAtMost(PATIENCE_MS, reading);
        if (value === undefined) this.remove();
        else this.set(value);
      },
    });
  }
}

import { type Kysely, sql } from 'kysely';

// The indexes are on the log itself, so they also find what an older release has written or still writes.
// On a large log they can be built beforehand with `create index concurrently`, which blocks no write.
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    create table perdure.failing_models (
      key text collate "C" primary key,
      code text not null,
      witnesses text[] not null,
      since timestamptz not null,
      failed_at timestamptz not null,
      probe_at timestamptz not null
    );

    create index if not exists events_failed on perdure.events (at, session_id, seq)
      where type = 'message.settled' and data->>'status' = 'failed';
    create index if not exists events_outage on perdure.events ((data->>'until') collate "C")
      where type in ('model.failed', 'model.waiting');
  `.execute(db);
}

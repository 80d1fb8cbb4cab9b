import { type RawBuilder, sql } from 'kysely';
import { type Database, prepared } from './database.js';

/** An attempt of an activity: its worker's lease, and a number that the worker gave it. */
export interface Holder {
  worker: string;
  attempt: string;
}

/** Says who is running a step, a call or a compaction. It only spares work: the log's fence keeps a session correct. */
export interface Claim extends Holder {
  task: string;
}

export function isSameHolder(one: Holder | undefined, other: Holder): boolean {
  return one?.worker === other.worker && one.attempt === other.attempt;
}

/** A part of the statement that appends events, for a task that those events begin. */
export function claiming(session: string, { task, worker, attempt }: Claim): RawBuilder<unknown> {
  return sql`claimed as (
    insert into perdure.claims (session_id, task, worker, attempt)
    select ${session}, ${task}, ${worker}, ${attempt} from session
    on conflict (session_id, task) do update set worker = excluded.worker, attempt = excluded.attempt)`;
}

/** Takes a task that is free, or that `from` still holds. */
export async function takeClaim(db: Database, session: string, claim: Claim, from: Holder = claim): Promise<boolean> {
  const statement = sql`
    insert into perdure.claims as old (session_id, task, worker, attempt)
    values (${session}, ${claim.task}, ${claim.worker}, ${claim.attempt})
    on conflict (session_id, task) do update set worker = excluded.worker, attempt = excluded.attempt
    where (old.worker, old.attempt) in ((${from.worker}::bigint, ${from.attempt}::bigint), (excluded.worker, excluded.attempt))
    returning true`;
  return (await prepared(db, 'claim', statement)).length > 0;
}

export function holderOf(db: Database, session: string, task: string): Promise<Holder | undefined> {
  return db
    .selectFrom('perdure.claims')
    .select(['worker', 'attempt'])
    .where('session_id', '=', session)
    .where('task', '=', task)
    .executeTakeFirst();
}

export async function deleteClaims(db: Database, worker: string, attempts: string[]): Promise<void> {
  await sql`delete from perdure.claims where worker = ${worker} and attempt = any(${attempts}::bigint[])`.execute(db);
}

import { sql } from 'kysely';
import type { ModelErrorCode } from '../schema/model.js';
import type { Database } from './database.js';

// What workers tell each other of a model that fails. All times are the database's, so their clocks need not agree.

/** A model is shut once this many sessions have failed with no success between. Fewer may be their requests' fault. */
const WITNESSES = 3;

const IS_SHUT = sql`cardinality(model.witnesses) >= ${WITNESSES}`;
const IS_STALE = sql`greatest(model.failed_at, model.probe_at) < now() - interval '2 minutes'`;
/** Probes start out close together, so that a hiccup is soon over. */
const PROBE_GAP = sql`least(interval '2 s', greatest(interval '250 ms', (now() - model.since) / 5))`;

export interface ModelFailure {
  code: ModelErrorCode;
  /** Stands for the session. */
  witness: string;
  /** How long the provider asked to be left alone, in milliseconds. */
  pause: number;
}

/** Returns how many sessions have failed, up to the number that shuts the model. */
export async function noteFailure(db: Database, key: string, { code, witness, pause }: ModelFailure): Promise<number> {
  await sql`delete from perdure.failing_models model where ${IS_STALE}`.execute(db);
  const witnesses = sql`case when ${IS_SHUT} or ${witness} = any(model.witnesses) then model.witnesses
    else model.witnesses || excluded.witnesses end`;
  const { rows } = await sql<{ witnesses: number }>`
    insert into perdure.failing_models as model (key, code, witnesses, since, failed_at, probe_at)
    values (${key}, ${code}, array[${witness}], now(), now(), now())
    on conflict (key) do update set code = excluded.code, failed_at = now(), witnesses = ${witnesses},
      probe_at = case when cardinality(${witnesses}) < ${WITNESSES} then now()
        else greatest(model.probe_at, now() + ${pause} * interval '1 ms') end
    returning cardinality(witnesses) as witnesses`.execute(db);
  return rows[0]?.witnesses ?? 1;
}

export async function noteRecovery(db: Database, key: string): Promise<void> {
  await db.deleteFrom('perdure.failing_models').where('key', '=', key).execute();
}

export interface Standing {
  code: ModelErrorCode;
  witnesses: number;
  /** True if the model is not shut, or if this caller has been given the next probe. */
  mayAsk: boolean;
}

/**
 * Undefined for a model that is not failing. A request that `hasFailed` there lets others have the first chance at
 * each probe, since the fault may be its own.
 */
export async function claimProbe(db: Database, key: string, hasFailed: boolean): Promise<Standing | undefined> {
  const { rows } = await sql<Standing>`
    with probe as (
      update perdure.failing_models model set probe_at = now() + ${PROBE_GAP}
      where key = ${key} and ${IS_SHUT} and not ${IS_STALE} and probe_at + ${Number(hasFailed)} * ${PROBE_GAP} <= now()
      returning true)
    select code, cardinality(witnesses) as witnesses, not ${IS_SHUT} or exists (select from probe) as "mayAsk"
    from perdure.failing_models model where key = ${key} and not ${IS_STALE}`.execute(db);
  return rows[0];
}

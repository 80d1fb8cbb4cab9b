import { type Kysely, type RawBuilder, sql } from 'kysely';

// What a step needs to know of a tree of sub-agents, without reading all that it ever had. Triggers keep it, so that it
// also counts what the workers of an earlier release write. None of them fires for a root session.
export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`
    -- An index on "busy" itself would make every turn of every session rewrite all of this table's indexes.
    alter table perdure.sessions add column busy_root text collate "C";
    update perdure.sessions set busy_root = split_part(id, '~', 1) where parent_id is not null and busy;
    create index sessions_busy on perdure.sessions (busy_root) where busy_root is not null;

    create function perdure.mark_busy() returns trigger language plpgsql as $$
    begin
      new.busy_root = case when new.busy then split_part(new.id, '~', 1) end;
      return new;
    end $$;
    create trigger mark_busy before update on perdure.sessions
      for each row when (new.parent_id is not null and new.busy <> old.busy) execute function perdure.mark_busy();

    create table perdure.trees (
      root text collate "C" primary key,
      tokens numeric not null,
      cost numeric not null
    ) with (fillfactor = 70);
    insert into perdure.trees
    select split_part(id, '~', 1), sum(${tokensOf('state')}), sum(${costOf('state')})
    from perdure.sessions where parent_id is not null and state->>'erased' is null group by 1;

    -- As its definer, since the role of a worker that is running may have no right to a table that is new.
    create function perdure.count_spending() returns trigger language plpgsql security definer set search_path = '' as $$
    begin
      if tg_op = 'TRUNCATE' then
        delete from perdure.trees;
        return null;
      end if;
      insert into perdure.trees as tree
      values (split_part(old.id, '~', 1), ${tokensOf('new.state')} - ${tokensOf('old.state')},
        ${costOf('new.state')} - ${costOf('old.state')})
      on conflict (root) do update set tokens = tree.tokens + excluded.tokens, cost = tree.cost + excluded.cost;
      delete from perdure.trees where root = split_part(old.id, '~', 1) and tokens = 0 and cost = 0;
      return null;
    end $$;

    -- Deferred, so that a tree's row is the last lock that a transaction takes, and can be part of no deadlock.
    create constraint trigger count_spending after update on perdure.sessions initially deferred for each row
      when (new.parent_id is not null and
        (new.state->>'usage', new.state->>'cost') is distinct from (old.state->>'usage', old.state->>'cost'))
      execute function perdure.count_spending();
    create constraint trigger uncount_spending after delete on perdure.sessions initially deferred for each row
      when (old.parent_id is not null) execute function perdure.count_spending();
    create trigger forget_spending after truncate on perdure.sessions execute function perdure.count_spending();
  `.execute(db);

  // An upload that came with a duplicate is in no event, and this is how erasing the session finds it.
  await sql`
    alter table perdure.blobs add column resent_to text collate "C";
    create index blobs_resent on perdure.blobs (resent_to) where resent_to is not null;
  `.execute(db);
}

function tokensOf(state: string): RawBuilder<unknown> {
  return sql.raw(`coalesce((${state}->'usage'->>'input')::numeric + (${state}->'usage'->>'output')::numeric, 0)`);
}

function costOf(state: string): RawBuilder<unknown> {
  return sql.raw(`coalesce((${state}->>'cost')::numeric, 0)`);
}

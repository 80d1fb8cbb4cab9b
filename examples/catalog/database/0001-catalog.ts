import { type Kysely, sql } from 'kysely';

export async function up(db: Kysely<unknown>): Promise<void> {
  await sql`create extension if not exists ltree`.execute(db);
  for (const tree of ['catalog.product_lines', 'catalog.categories']) {
    await sql`
      create table ${sql.table(tree)} (
        id integer generated always as identity primary key,
        parent_id integer references ${sql.table(tree)},
        name text not null,
        slug text collate "C" not null,
        id_path ltree not null default '',
        slug_path ltree not null default '',
        unique nulls not distinct (parent_id, slug) deferrable
      );
      create index on ${sql.table(tree)} using gist (id_path);
      create index on ${sql.table(tree)} using gist (slug_path);
    `.execute(db);
  }
  await sql`
    create table catalog.items (
      id integer generated always as identity primary key,
      sku text collate "C" not null,
      upc text,
      name text not null,
      short_description text,
      features text[] not null default '{}',
      product_line_id integer not null references catalog.product_lines,
      category_id integer not null references catalog.categories,
      volts float8, amps float8, width_in float8, length_in float8, cable_ft float8, weight_oz float8,
      sheets jsonb not null default '{}'
    );
    create unique index on catalog.items (upper(sku));
    create index on catalog.items (product_line_id);
    create index on catalog.items (category_id);

    create table catalog.secondary_lines (
      item_id integer references catalog.items on delete cascade,
      product_line_id integer references catalog.product_lines,
      primary key (item_id, product_line_id)
    );

    create table catalog.kit_components (
      kit_id integer references catalog.items on delete cascade,
      position integer,
      component_id integer not null references catalog.items check (component_id <> kit_id),
      primary key (kit_id, position)
    );
    create index on catalog.kit_components (component_id);

    create table catalog.specs (
      id integer generated always as identity primary key,
      token text not null,
      product_line_id integer references catalog.product_lines,
      category_id integer references catalog.categories,
      sku_regexp text,
      propagation text not null check (propagation in ('unrestricted', 'item', 'product_line')),
      name text not null,
      grouping text not null,
      visibility text not null check (visibility in ('internal', 'hidden', 'open')),
      method text not null,
      text_blurb text,
      units text,
      formatter text,
      unique (id, token)
    );
    create unique index one_spec_per_scope on catalog.specs (token, product_line_id, category_id, sku_regexp)
      nulls not distinct where product_line_id is not null or category_id is not null;

    create table catalog.item_specs (
      item_id integer references catalog.items on delete cascade,
      token text,
      spec_id integer not null,
      primary key (item_id, token),
      foreign key (spec_id, token) references catalog.specs (id, token) on delete cascade
    );
    create index on catalog.item_specs (spec_id);

    -- An item may be here many times. Merging rows would lose a change that commits while its item is being rendered.
    create table catalog.refreshes (
      id bigint generated always as identity primary key,
      item_id integer not null references catalog.items on delete cascade
    );

    create table catalog.posts (slug text primary key, title text not null, html text not null);

    create table catalog.audit (
      id integer generated always as identity primary key,
      at timestamptz not null default now(),
      owner text not null,
      session text not null,
      call text not null,
      tool text not null,
      subject text not null,
      before jsonb not null,
      after jsonb not null
    );
  `.execute(db);
}

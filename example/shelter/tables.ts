import type { Database } from './database.js'

const statements = [
  `create table pets (
    id bigint generated always as identity primary key,
    name text not null,
    species text not null,
    born date,
    weight double precision,
    vaccinated boolean,
    notes text
  )`,
  'create unique index pet_names on pets (lower(normalize(name)))',
  `create table photos (
    pet_id bigint primary key references pets on delete cascade,
    bytes bytea not null,
    content_type text not null
  )`,
  `create table adoptions (
    like pets,
    adopter text not null,
    approved_by text not null,
    approved_at timestamptz not null
  )`,
  `insert into pets (name, species, born, weight, vaccinated, notes) values
    ('Biscuit', 'dog', '2021-04-12', 18.5, true, null),
    ('Mochi', 'cat', '2023-09-30', 3.8, null, 'Shy at first'),
    ('Clover', 'rabbit', null, null, true, 'Found in a garden')`
]

/** Gives an empty database its tables and three pets. Of two processes that start at once, one waits at the lock. */
export const createTables = (database: Database) =>
  database.transaction(async () => {
    await database.query("select pg_advisory_xact_lock(hashtext('shelter tables'))")
    const found = await database.query("select from pg_tables where schemaname = current_schema and tablename = 'pets'")
    if (found.length === 0) for (const statement of statements) await database.query(statement)
  })

import type { Database } from './database.js'

const firstTables = [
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

const safeWrites = [
  'alter table pets add version integer not null default 1, add keeper text',
  `create table if not exists idempotency_keys (
    caller text,
    mapping text,
    key text,
    fingerprint text not null,
    expires_at timestamptz not null,
    status integer,
    headers jsonb,
    body bytea,
    primary key (caller, mapping, key)
  )`,
  'create index if not exists expiring_keys on idempotency_keys (expires_at)'
]

/** Each step, with the column of `pets` that shows that a database has had it. */
const steps = [
  ['id', firstTables],
  ['version', safeWrites]
] as const

/** Gives a database the tables that it lacks, and an empty one three pets. Of two processes, one waits at the lock. */
export const createTables = (database: Database) =>
  database.transaction(async () => {
    await database.query("select pg_advisory_xact_lock(hashtext('shelter tables'))")
    const sql = `select from information_schema.columns
                 where table_schema = current_schema and table_name = 'pets' and column_name = $1`
    for (const [column, statements] of steps) {
      const isDone = (await database.query(sql, [column])).length > 0
      if (!isDone) for (const statement of statements) await database.query(statement)
    }
  })

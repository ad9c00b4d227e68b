import { EventEmitter } from 'node:events'
import type { Database } from './database.js'
import type { Adoption, NewAdoption, NewPet, Pet, Species } from './schemas.js'
import { createTables } from './tables.js'

export class NoSuchPet extends Error {
  constructor(id: number) {
    super(`There is no pet ${id}`)
  }
}

export class NameTaken extends Error {
  constructor(name: string) {
    super(`There is already a pet called ${name}`)
  }
}

export class PetChanged extends Error {
  constructor(id: number) {
    super(`Pet ${id} has changed since it was read`)
  }
}

/** A pet, with what the shelter knows of it and does not publish. */
export interface StoredPet extends Pet {
  /** Counts the changes, from 1. */
  readonly version: number
  /** The user who brought it in through the API. */
  readonly keeper: string | undefined
}

export interface Photo {
  readonly bytes: Uint8Array
  readonly contentType: string
}

export interface Filter {
  readonly text?: string | undefined
  readonly species?: readonly Species[] | undefined
}

/** What a list can be sorted by, and the SQL for each. */
const sortColumns = { name: 'lower(normalize(name))', species: 'species', born: 'born' }
type SortKey = keyof typeof sortColumns
export const sortKeys = Object.keys(sortColumns) as SortKey[]

/** A part of a list. `pageable()` gives one. */
export interface Slice {
  readonly offset: number
  readonly size: number
  readonly sort: readonly { readonly property: SortKey; readonly direction: 'asc' | 'desc' }[]
}

const matching = `strpos(lower(normalize(concat_ws(chr(10), name, notes))), lower(normalize($1))) > 0
                  and (cardinality($2::text[]) = 0 or species = any($2))`
const valuesOf = ({ text = '', species = [] }: Filter) => [text.trim(), species]

type PetRow = { id: number | string; name: string; species: Species } & { [Key in keyof NewPet]-?: NewPet[Key] | null }
type StoredPetRow = PetRow & { version: number; keeper: string | null }
type AdoptionRow = PetRow & { adopter: string; approved_by: string; approved_at: Date }

const toPet = (row: PetRow): Pet => ({
  id: Number(row.id), // node-postgres gives a bigint as text
  name: row.name,
  species: row.species,
  born: row.born ?? undefined,
  weight: row.weight ?? undefined,
  vaccinated: row.vaccinated ?? undefined,
  notes: row.notes ?? undefined
})

const toAdoption = (row: AdoptionRow): Adoption => ({
  pet: toPet(row),
  adopter: row.adopter,
  approvedBy: row.approved_by,
  approvedAt: row.approved_at
})

function found<Row>([row]: Row[], id: number): Row {
  if (row === undefined) throw new NoSuchPet(id)
  return row
}

/** The application itself, which knows nothing of HTTP. Whoever calls it decides where a transaction starts and ends. */
export class Shelter {
  /** Each open event stream listens, so there is no number of listeners that points to a leak. */
  readonly events = new EventEmitter<{ arrived: [Pet] }>().setMaxListeners(0)

  private constructor(readonly database: Database) {}

  static async open(database: Database): Promise<Shelter> {
    await createTables(database)
    const shelter = new Shelter(database)
    let inTurn = Promise.resolve()
    await database.listen('arrived', id => {
      inTurn = inTurn.then(() => shelter.#announce(id)).catch(console.error)
    })
    return shelter
  }

  list(filter: Filter = {}, slice?: Slice): Promise<StoredPet[]> {
    const keys = slice?.sort.map(({ property, direction }) => `${sortColumns[property]} ${direction} nulls last`) ?? []
    // Without a unique last key, equal rows could change places between one page and the next.
    const sql = `select * from pets where ${matching} order by ${[...keys, 'id'].join()} limit $3 offset $4`
    return this.#pets(sql, [...valuesOf(filter), slice?.size, slice?.offset])
  }

  async count(filter: Filter = {}): Promise<number> {
    const sql = `select count(*) from pets where ${matching}`
    const [row] = await this.database.query<{ count: number | string }>(sql, valuesOf(filter))
    return Number(row?.count)
  }

  async get(id: number): Promise<StoredPet> {
    return found(await this.#pets('select * from pets where id = $1', [id]), id)
  }

  async isTaken(name: string): Promise<boolean> {
    const sql = 'select from pets where lower(normalize(name)) = lower(normalize($1))'
    return (await this.database.query(sql, [name.trim()])).length > 0
  }

  async add(pet: NewPet, keeper?: string): Promise<StoredPet> {
    const sql = `insert into pets (name, species, born, weight, vaccinated, notes, keeper)
                 values ($1, $2, $3, $4, $5, $6, $7)`
    const [added] = await this.#save(sql, pet, keeper)
    if (added === undefined) throw new Error('The insert gave no row')
    // Postgres holds this back until the commit, and drops it on a rollback.
    await this.database.query("select pg_notify('arrived', $1)", [String(added.id)])
    return added
  }

  /** Of two editors who have read one version, the second waits for the first, and then finds no such row. */
  async replace(id: number, version: number, pet: NewPet): Promise<StoredPet> {
    const sql = `update pets set (name, species, born, weight, vaccinated, notes) = ($1, $2, $3, $4, $5, $6),
                   version = version + 1
                 where id = $7 and version = $8::bigint`
    const [replaced] = await this.#save(sql, pet, id, version)
    if (replaced !== undefined) return replaced
    await this.get(id) // throws if the pet has gone
    throw new PetChanged(id)
  }

  async remove(id: number): Promise<Pet> {
    return found(await this.#pets('delete from pets where id = $1 returning *', [id]), id)
  }

  async photo(id: number): Promise<Photo | undefined> {
    const sql = 'select bytes, content_type as "contentType" from photos where pet_id = $1'
    return (await this.database.query<Photo>(sql, [id]))[0]
  }

  async hasPhoto(id: number): Promise<boolean> {
    return (await this.database.query('select from photos where pet_id = $1', [id])).length > 0
  }

  async setPhoto(id: number, { bytes, contentType }: Photo): Promise<void> {
    const sql = `insert into photos select id, $2, $3 from pets where id = $1 for key share
                 on conflict (pet_id) do update set bytes = $2, content_type = $3 returning pet_id`
    found(await this.database.query(sql, [id, bytes, contentType]), id)
  }

  async adoptions(): Promise<Adoption[]> {
    return (await this.database.query<AdoptionRow>('select * from adoptions order by approved_at')).map(toAdoption)
  }

  async adopt({ petId, adopter }: NewAdoption, approvedBy: string): Promise<Adoption> {
    const sql = `with pet as (delete from pets where id = $1 returning *)
                 insert into adoptions select id, name, species, born, weight, vaccinated, notes, $2, $3, now() from pet
                 returning *`
    return toAdoption(found(await this.database.query<AdoptionRow>(sql, [petId, adopter, approvedBy]), petId))
  }

  async #pets(sql: string, values: unknown[]): Promise<StoredPet[]> {
    const rows = await this.database.query<StoredPetRow>(sql, values)
    return rows.map(row => ({ ...toPet(row), version: row.version, keeper: row.keeper ?? undefined }))
  }

  /** The unique index finds a name that is taken, also when another process is taking it just now. */
  async #save(sql: string, { name, species, born, weight, vaccinated, notes }: NewPet, ...more: unknown[]) {
    const values = [name.trim(), species, born?.toISOString(), weight, vaccinated, notes, ...more]
    try {
      return await this.#pets(`${sql} returning *`, values)
    } catch (error) {
      const isTaken = error instanceof Error && 'constraint' in error && error.constraint === 'pet_names'
      throw isTaken ? new NameTaken(name) : error
    }
  }

  async #announce(id: string): Promise<void> {
    if (this.events.listenerCount('arrived') === 0) return
    for (const pet of await this.#pets('select * from pets where id = $1', [id])) this.events.emit('arrived', pet)
  }
}

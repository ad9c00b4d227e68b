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

export interface Photo {
  readonly bytes: Uint8Array
  readonly contentType: string
}

export interface Filter {
  readonly text?: string | undefined
  readonly species?: readonly Species[] | undefined
}

type PetRow = { id: number | string; name: string; species: Species } & { [Key in keyof NewPet]-?: NewPet[Key] | null }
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

  list({ text = '', species = [] }: Filter = {}): Promise<Pet[]> {
    return this.#pets(
      `select * from pets
       where strpos(lower(normalize(concat_ws(chr(10), name, notes))), lower(normalize($1))) > 0
         and (cardinality($2::text[]) = 0 or species = any($2))
       order by id`,
      [text.trim(), species]
    )
  }

  async get(id: number): Promise<Pet> {
    return found(await this.#pets('select * from pets where id = $1', [id]), id)
  }

  async isTaken(name: string): Promise<boolean> {
    const sql = 'select from pets where lower(normalize(name)) = lower(normalize($1))'
    return (await this.database.query(sql, [name.trim()])).length > 0
  }

  async add(pet: NewPet): Promise<Pet> {
    const sql = 'insert into pets (name, species, born, weight, vaccinated, notes) values ($1, $2, $3, $4, $5, $6)'
    const [added] = await this.#save(sql, pet)
    if (added === undefined) throw new Error('The insert gave no row')
    // Postgres holds this back until the commit, and drops it on a rollback.
    await this.database.query("select pg_notify('arrived', $1)", [String(added.id)])
    return added
  }

  async replace(id: number, pet: NewPet): Promise<Pet> {
    const sql =
      'update pets set (name, species, born, weight, vaccinated, notes) = ($1, $2, $3, $4, $5, $6) where id = $7'
    return found(await this.#save(sql, pet, id), id)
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
                 insert into adoptions select *, $2, $3, now() from pet returning *`
    return toAdoption(found(await this.database.query<AdoptionRow>(sql, [petId, adopter, approvedBy]), petId))
  }

  async #pets(sql: string, values: unknown[]): Promise<Pet[]> {
    return (await this.database.query<PetRow>(sql, values)).map(toPet)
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

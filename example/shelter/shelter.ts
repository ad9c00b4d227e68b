import { EventEmitter } from 'node:events'
import type { Adoption, NewAdoption, NewPet, Pet, Species } from './schemas.js'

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
  readonly bytes: Buffer
  readonly contentType: string
}

export interface Filter {
  readonly text?: string | undefined
  readonly species?: readonly Species[] | undefined
}

const folded = (text: string) => text.trim().normalize().toLowerCase()

/** The application itself. It knows nothing of HTTP, and keeps in memory what yours would keep in a database. */
export class Shelter {
  /** Each open event stream listens, so there is no number of listeners that points to a leak. */
  readonly events = new EventEmitter<{ arrived: [Pet] }>().setMaxListeners(0)
  readonly #pets = new Map<number, Pet>()
  readonly #photos = new Map<number, Photo>()
  readonly #adoptions: Adoption[] = []
  #lastId = 0

  list({ text = '', species = [] }: Filter = {}): Pet[] {
    const wanted = folded(text)
    return [...this.#pets.values()]
      .filter(pet => species.length === 0 || species.includes(pet.species))
      .filter(pet => folded(`${pet.name}\n${pet.notes ?? ''}`).includes(wanted))
  }

  get(id: number): Pet {
    const pet = this.#pets.get(id)
    if (pet === undefined) throw new NoSuchPet(id)
    return pet
  }

  named(name: string): Pet | undefined {
    return this.list().find(pet => folded(pet.name) === folded(name))
  }

  add(pet: NewPet): Pet {
    if (this.named(pet.name)) throw new NameTaken(pet.name)
    return this.#admit(pet)
  }

  /** Adds all of them, or none. */
  addAll(pets: readonly NewPet[]): Pet[] {
    const names = new Set(this.list().map(({ name }) => folded(name)))
    for (const { name } of pets) {
      if (names.has(folded(name))) throw new NameTaken(name)
      names.add(folded(name))
    }
    return pets.map(pet => this.#admit(pet))
  }

  replace(id: number, pet: NewPet): Pet {
    const current = this.get(id)
    if ((this.named(pet.name) ?? current) !== current) throw new NameTaken(pet.name)
    return this.#save(id, pet)
  }

  remove(id: number): void {
    if (!this.#pets.delete(id)) throw new NoSuchPet(id)
    this.#photos.delete(id)
  }

  photo(id: number): Photo | undefined {
    return this.#photos.get(id)
  }

  setPhoto(id: number, photo: Photo): void {
    this.#photos.set(this.get(id).id, photo)
  }

  adoptions(): readonly Adoption[] {
    return this.#adoptions
  }

  adopt({ petId, adopter }: NewAdoption, approvedBy: string): Adoption {
    const adoption = { pet: this.get(petId), adopter, approvedBy, approvedAt: new Date() }
    this.remove(petId)
    this.#adoptions.push(adoption)
    return adoption
  }

  #admit(newcomer: NewPet): Pet {
    const pet = this.#save(++this.#lastId, newcomer)
    this.events.emit('arrived', pet)
    return pet
  }

  #save(id: number, fields: NewPet): Pet {
    const pet = { ...fields, id, name: fields.name.trim() }
    this.#pets.set(id, pet)
    return pet
  }
}

export function sampleShelter(): Shelter {
  const shelter = new Shelter()
  shelter.addAll([
    { name: 'Biscuit', species: 'dog', born: new Date('2021-04-12'), weight: 18.5, vaccinated: true },
    { name: 'Mochi', species: 'cat', born: new Date('2023-09-30'), weight: 3.8, notes: 'Shy at first' },
    { name: 'Clover', species: 'rabbit', vaccinated: true, notes: 'Found in a garden' }
  ])
  return shelter
}

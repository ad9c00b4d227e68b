// The service behind every contender. Its rows hold `Date` objects, as a database driver gives them.

export const STATUSES = ['available', 'reserved', 'sold']
export const ORIGIN = 'https://shop.example.com'
export const TIMEOUT = 30_000

const HOUR = 3_600_000
const dayAt = index => new Date(Date.UTC(2020, 0, 1) + index * 37 * 24 * HOUR)
const instantAt = index => new Date(Date.UTC(2026, 2, 1) + index * (7 * HOUR + 61_123))

export const listOf = (length, itemAt) => Array.from({ length }, (_, index) => itemAt(index + 1))

const texts = {
  plain: { name: 'Biscuit', note: 'Shy at first, and fond of long walks' },
  unicode: { name: 'Bärchen 小白', note: 'Очень ласковый, aime les câlins 🐾' },
  long: {
    name: 'Biscuit',
    note: 'Shy at first, and fond of long walks. Answers to "Biscuit" when it suits him.\n'.repeat(12)
  }
}

export const petAt = (id, { name, note } = texts.plain) => ({
  id,
  name: `${name} ${id}`,
  born: dayAt(id),
  updatedAt: instantAt(id),
  status: STATUSES[id % 3],
  note: id % 4 === 0 ? null : note,
  weight: 4.25 + id / 2,
  vaccinated: id % 2 === 0,
  tags: [
    { id: id * 2, label: 'friendly' },
    { id: id * 2 + 1, label: 'house-trained' }
  ]
})

const eventAt = id =>
  [
    { kind: 'arrived', id, at: instantAt(id), shelter: 'Northfield' },
    { kind: 'weighed', id, at: instantAt(id), weight: 4.25 + id / 2 },
    { kind: 'sold', id, at: instantAt(id), buyer: 'Ada Lovelace', price: 120 + id }
  ][id % 3]

// Through JSON, since a driver's texts are flat and V8 keeps joined ones as trees.
const stored = rows => JSON.parse(JSON.stringify(rows)).map(withDates)

export const pages = Object.fromEntries(
  Object.entries(texts).map(([name, text]) => [name, { total: 1234, items: stored(listOf(50, id => petAt(id, text))) }])
)
export const events = listOf(50, eventAt)

export const store = {
  find: async id => pages.plain.items[id - 1],
  findFor: async (tenant, id) => (tenant === 'acme' ? pages.plain.items[id - 1] : undefined),
  page: async name => pages[name],
  events: async () => events,
  add: async pet => ({ id: 51, ...pet }),
  // The answer shows that defaults were filled in and dates were read.
  addAll: async pets => ({
    added: pets.length,
    available: pets.filter(pet => pet.status === 'available' && pet.vaccinated === false).length,
    ages: pets.reduce((sum, pet) => sum + pet.updatedAt.getTime() - pet.born.getTime(), 0)
  })
}

export class PetController {
  constructor(pets) {
    this.pets = pets
  }

  async show({ id }) {
    return this.pets.find(id)
  }
}

export const maySee = (user, pet) => user.name === 'ada' && pet.id !== 13

export const tenantOf = request => request.headers['x-tenant']

export const routeOptions = {
  config: { cache: 'no-store' },
  onRequest(request, reply, done) {
    reply.header('cache-control', request.routeOptions.config.cache)
    done()
  }
}

/** For contenders whose schemas do not read dates. */
export function withDates(pet) {
  pet.born = new Date(pet.born)
  pet.updatedAt = new Date(pet.updatedAt)
  return pet
}

/** For contenders whose schemas do not write days. */
export const withDay = pet => ({ ...pet, born: pet.born.toISOString().slice(0, 10) })
export const pageWithDays = ({ total, items }) => ({ total, items: items.map(withDay) })

// ArkType has no way to stop after some errors. It shows a predicate its `Traversal`, whose method for adding an error is
// replaced here. If that method changes, nothing is stopped, and test/schemas/large-values.test.js fails.

interface ArkError {
  readonly path: readonly PropertyKey[]
  readonly message: string
}

interface Traversal {
  readonly errors: Iterable<ArkError> & { readonly count: number }
}

type Watch = (value: unknown, traversal: Traversal) => boolean

export interface Ark {
  (value: unknown): unknown
  readonly $: { type(definition: unknown): Ark }
  readonly includesTransform?: boolean
  allows(value: unknown): boolean
  narrow(predicate: Watch): Ark
  pipe(morph: Watch): Ark
}

/** The method that adds an error, in ArkType 3 and in 2.1. */
const adders = ['addError', 'errorFromContext']

/** Gives the output for a valid value, or the first `limit` errors. If there are fewer than that, it gives nothing. */
export function stoppingArkAt(
  schema: Ark,
  limit: number
): (value: unknown) => { value: unknown } | { issues: ArkError[] } | undefined {
  const enough = new RangeError('There are enough errors')
  let watched = new Set<Traversal>()

  const watch: Watch = (_, traversal) => {
    if (watched.has(traversal)) return true
    watched.add(traversal)
    for (const name of adders) {
      const add: unknown = Reflect.get(traversal, name)
      if (typeof add !== 'function') continue
      Reflect.set(traversal, name, (...args: unknown[]): unknown => {
        if (watched.has(traversal) && traversal.errors.count >= limit) throw enough
        return Reflect.apply(add, traversal, args) as unknown
      })
    }
    return true
  }
  // Fields are read in the order of their names. Morphs may run in a traversal of their own, so a morph watches too.
  const watcher = schema.$.type('unknown').narrow(watch).pipe(watch)
  const pair = schema.$.type({ first: watcher, value: schema })

  return value => {
    if (schema.includesTransform === false && schema.allows(value)) return { value }
    try {
      const output = pair({ first: 0, value }) as { first?: unknown; value: unknown }
      return output.first === true ? { value: output.value } : undefined
    } catch (error) {
      if (error !== enough) throw error
      const errors = [...watched].findLast(({ errors }) => errors.count >= limit)?.errors ?? []
      return { issues: Array.from(errors, ({ path, message }) => ({ path: path.slice(1), message })) }
    } finally {
      watched = new Set()
    }
  }
}

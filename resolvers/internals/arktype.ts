// ArkType has no way to stop after some errors. It shows a morph its `Traversal`, whose method for adding an error is
// replaced here. If that method changes, nothing is stopped, and test/schemas/large-values.test.js fails.

interface Issue {
  readonly path?: readonly PropertyKey[]
  readonly message: string
}

type Result = { readonly value: unknown } | { readonly issues: readonly Issue[] }

interface Traversal {
  readonly errors: Iterable<Issue> & { readonly count: number }
}

export interface Ark {
  readonly $: { type(definition: string): Ark }
  readonly includesTransform?: boolean
  allows(value: unknown): boolean
  pipe(
    morph: (value: unknown, traversal: Traversal) => unknown,
    then: Ark
  ): { readonly '~standard': { validate(value: unknown): Result } }
}

/** The method that adds an error, in ArkType 3 and in 2.1. */
const adders = ['addError', 'errorFromContext']

/** Validates a value, and stops at `limit` errors. */
export function stoppingArkAt(schema: Ark, limit: number): (value: unknown) => Result {
  const enough = new RangeError('There are enough errors')
  let watched: Traversal | undefined
  /** The value of a type that has no morph, which `watch` puts in the place of the `null` that was passed. */
  let uncopied: unknown

  function watch(value: unknown, traversal: Traversal): unknown {
    watched = traversal
    for (const name of adders) {
      const add: unknown = Reflect.get(traversal, name)
      if (typeof add !== 'function') continue
      Reflect.set(traversal, name, (...args: unknown[]): unknown => {
        if (watched === traversal && traversal.errors.count >= limit) throw enough
        return Reflect.apply(add, traversal, args) as unknown
      })
    }
    if (uncopied !== undefined) Reflect.set(traversal, 'root', uncopied)
    return uncopied ?? value
  }
  const piped = schema.$.type('unknown').pipe(watch, schema)['~standard']

  return value => {
    // ArkType 2.1 copies the whole value before any morph. A type that has none of its own is spared that.
    const isPure = schema.includesTransform === false
    if (isPure && schema.allows(value)) return { value }
    uncopied = isPure ? value : undefined
    try {
      return piped.validate(isPure ? null : value)
    } catch (error) {
      if (error !== enough) throw error
      return { issues: [...(watched?.errors ?? [])] }
    } finally {
      watched = uncopied = undefined
    }
  }
}

export type MaybePromise<T> = T | PromiseLike<T>
export type OneOrMany<T> = T | readonly T[]

export function isPromise(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as Partial<PromiseLike<unknown>> | null | undefined)?.then === 'function'
}

/** Goes on with `next` at once, or when `value` resolves: work stays synchronous until a promise appears. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isPromise(value) ? Promise.resolve(value).then(next) : next(value)
}

/** Runs `step` on each item in order, waiting only for those that return a promise. */
export function inTurn<T>(items: readonly T[], step: (item: T) => unknown, from = 0): MaybePromise<void> {
  for (let index = from; index < items.length; index++) {
    const outcome = step(items[index] as T)
    if (isPromise(outcome)) return outcome.then(() => inTurn(items, step, index + 1))
  }
}

export function toList<T>(value: OneOrMany<T> | undefined): readonly T[] {
  if (value === undefined) return []
  return Array.isArray(value) ? (value as readonly T[]) : [value as T]
}

export function unique<T>(items: Iterable<T>): T[] {
  return Array.isArray(items) && items.length < 2 ? (items.slice() as T[]) : [...new Set(items)]
}

const noItems: readonly never[] = []

/** For a list that every mapping keeps. One that has been pushed to, or filtered, has room for sixteen more items. */
export function compact<T>(items: readonly T[]): readonly T[] {
  return items.length === 0 ? noItems : items.slice()
}

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false
  const prototype: unknown = Object.getPrototypeOf(value)
  return prototype === Object.prototype || prototype === null
}

/** A new object with the same keys, and each member as `change` gives it. */
export function mapMembers(
  members: object,
  change: (member: unknown, key: string) => unknown
): Record<string, unknown> {
  return Object.fromEntries(Object.entries(members).map(([key, member]) => [key, change(member, key)]))
}

export function isClass(value: unknown): value is new (...args: never[]) => object {
  return typeof value === 'function' && /^class\b/.test(Function.prototype.toString.call(value))
}

/** Whether a timer can wait this many milliseconds. Node takes any other value as 1. */
export function isDelay(value: number): boolean {
  return Number.isInteger(value) && value >= 0 && value < 2 ** 31
}

/** A value that is made on first use. */
export function lazy<T extends object>(create: () => T): () => T {
  // V8 takes a property that is set once for a constant, and can inline through it. It does not do so for a variable.
  const made: { value?: T } = {}
  return () => (made.value ??= create())
}

/** Remembers the last answer only. That is enough for a header, of which a route's clients mostly send the same. */
export function lastResult<K, V>(work: (key: K) => V): (key: K) => V {
  let hasValue = false
  let lastKey: K
  let value: V
  return key => {
    if (hasValue && key === lastKey) return value
    value = work(key)
    lastKey = key
    hasValue = true
    return value
  }
}

/** The entry of `map` for `key`, made by `create` if there is none. */
export function entryOf<K, V>(
  map: { get(key: K): V | undefined; set(key: K, value: V): unknown },
  key: K,
  create: (key: K) => NoInfer<V>
): V {
  let value = map.get(key)
  if (value === undefined) map.set(key, (value = create(key)))
  return value
}

const cacheEntries = 256
const longestCachedText = 512

/** Remembers what `parse` made of request text. Clients choose that text, so the cache is bounded both ways. */
export function cached<T extends object | string | null>(parse: (text: string) => T): (text: string) => T {
  const cache = new Map<string, T>()
  return text => {
    let value = cache.get(text)
    if (value !== undefined) return value
    value = parse(text)
    if (text.length <= longestCachedText) {
      if (cache.size >= cacheEntries) cache.clear()
      cache.set(text, value)
    }
    return value
  }
}

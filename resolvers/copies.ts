// A process may hold one class several times: a library brings its own copy of this package, or jest and `vm` make a
// realm with another `Error`. `instanceof` knows only one of them, and would let a refusal pass for data.
import { entryOf } from './support.js'

type Class = { readonly prototype: object }

interface Shared {
  readonly prototype: object
  readonly name: string
  /** Text in the source of a copy that has no mark. */
  readonly phrase: string
}

/** The prototype of a shared class has the class's name under this key, in every copy of the package. */
const kName = Symbol.for('fastify-mvc.class')

const builtInErrors = [Error, AggregateError, EvalError, RangeError, ReferenceError, SyntaxError, TypeError, URIError]

const shared: Shared[] = builtInErrors.map(({ prototype, name }) => ({ prototype, name, phrase: '[native code]' }))

/** A name alone would take an application's own `Download` for ours. A bundler may add to a name, as in `_Download2`. */
function unmarkedCopyOf(type: unknown): Shared | undefined {
  if (typeof type !== 'function' || typeof type.name !== 'string') return undefined
  const name = type.name.replace(/^_|\$?\d+$/g, '')
  return shared.find(one => one.name === name && Function.prototype.toString.call(type).includes(one.phrase))
}

const counterparts = new WeakMap<object, object>()

function findCounterpart(prototype: object): object {
  const own = (key: PropertyKey): unknown => Object.getOwnPropertyDescriptor(prototype, key)?.value
  const mark = own(kName)
  const found = mark === undefined ? unmarkedCopyOf(own('constructor')) : shared.find(({ name }) => name === mark)
  return found?.prototype ?? prototype
}

/** For the prototype of another copy of a shared class, that of this copy. Any other prototype is given back. */
export function counterpartOf(prototype: object): object {
  return entryOf(counterparts, prototype, findCounterpart)
}

/** `instanceof`, for any copy of a shared class or a built-in error. */
export function isInstance(value: unknown, { prototype }: Class): boolean {
  if (typeof value !== 'object' || value === null) return false
  let next = Object.getPrototypeOf(value) as object | null
  for (; next !== null && next !== Object.prototype; next = Object.getPrototypeOf(next) as object | null) {
    if (next === prototype || counterpartOf(next) === prototype) return true
  }
  return false
}

/** Subclasses inherit this, and stay distinct, since each has a prototype of its own. */
function hasInstance(this: Class, value: unknown): boolean {
  return isInstance(value, this)
}

/**
 * Makes `instanceof` accept the instances of every copy of a class. Copies then read each other's members, so those
 * that the plugin uses, internal ones too, must keep their names and meanings, and none of them can be `#private`.
 * `phrase` is from the class's source in the releases that had no mark, and stays as it is when the class changes.
 */
export function shareAcrossCopies(type: Class, name: string, phrase: string): void {
  shared.push({ prototype: type.prototype, name, phrase })
  Object.defineProperty(type.prototype, kName, { value: name })
  Object.defineProperty(type, Symbol.hasInstance, { value: hasInstance })
}

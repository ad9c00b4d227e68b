// Reading and writing a member whose key may be one that every object inherits, such as `constructor` or `__proto__`.
import { literal } from '../generate.js'

/** A member of an object, but not what every object inherits. */
export function memberOf(value: Record<string, unknown>, key: string): unknown {
  return key in Object.prototype && !Object.hasOwn(value, key) ? undefined : value[key]
}

/** The same as `memberOf`, as an expression for the variable `name`. */
export function memberSource(name: string, key: string): string {
  const read = `${name}[${literal(key)}]`
  return key in Object.prototype ? `(Object.hasOwn(${name}, ${literal(key)}) ? ${read} : undefined)` : read
}

/** Sets a member. An assignment would take `__proto__` for the prototype. */
export function put(target: Record<string, unknown>, key: string | number, value: unknown): void {
  if (key !== '__proto__') target[key] = value
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

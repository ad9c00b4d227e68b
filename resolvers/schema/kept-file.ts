import { isPlainObject } from '../support.js'

/**
 * Stands in, during validation, for a file that an edited entity has already. The entity may hold it in any form, such
 * as a path, so a file's checks and transforms pass it by.
 */
export class KeptFile {
  readonly #held: unknown

  constructor(held: unknown) {
    this.#held = held
  }

  get held(): unknown {
    return this.#held
  }

  /** `uniqueItems` compares instances by their JSON, and would otherwise take all kept files for the same. */
  toJSON(): unknown {
    return this.#held
  }
}

/** A value with what each `KeptFile` in it stands for. The parts that have none are not copied. */
export function withHeldFiles(value: unknown, outer: readonly unknown[] = []): unknown {
  if (value instanceof KeptFile) return value.held
  if (!(Array.isArray(value) || isPlainObject(value)) || outer.includes(value)) return value
  const [members, path] = [Object.entries(value), [...outer, value]]
  const held = members.map(([key, member]) => [key, withHeldFiles(member, path)] as const)
  if (held.every(([, member], at) => Object.is(member, members[at]?.[1]))) return value
  return Array.isArray(value) ? held.map(([, member]) => member) : Object.fromEntries(held)
}

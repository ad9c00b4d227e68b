import { beingDeclared, type MvcError } from '../../errors.js'
import { unique } from '../../support.js'
import { invalidSchema } from '../json-schema.js'

/** Gathers the formats that Ajv does not know. Schemas that come from a generator have many, and one message lists all. */
export class UnknownFormats {
  /** Where each was first met, while `gather` runs. */
  #places: Map<string, string> | undefined

  add(formats: readonly string[]): void {
    if (formats.length > 0 && this.#places === undefined) throw refusal(unique(formats), '')
    for (const format of formats) if (!this.#places?.has(format)) this.#places?.set(format, beingDeclared())
  }

  /** Runs a start-up step to its end, and then throws if its schemas had any. */
  gather<T>(step: () => T): T {
    if (this.#places !== undefined) return step()
    const places = (this.#places = new Map<string, string>())
    try {
      const result = step()
      const [first] = places.values()
      if (first !== undefined) throw refusal([...places.keys()], first)
      return result
    } finally {
      this.#places = undefined
    }
  }
}

function refusal([first, ...others]: readonly string[], place: string): MvcError {
  const entries = [first, ...others].map(format => `'${format}': true`).join(', ')
  const more =
    others.length === 0 ? '' : `, and so ${others.length === 1 ? 'is 1 other' : `are ${others.length} others`}`
  return invalidSchema(
    `${place}the format '${first}' is unknown${more}; correct it, or add it with the option ajv.formats. ` +
      `This takes any text for each: ajv: { formats: { ${entries} } }`
  )
}

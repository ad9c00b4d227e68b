import { invalidOption, MvcError } from '../errors.js'
import { isPlainObject, toList } from '../support.js'
import { declaredMediaType } from './media-type.js'

/** Lets a query parameter stand for `Accept`, as in `?format=csv`. */
export interface FormatParam {
  /** The default is `format`. */
  readonly name?: string
  /** The media type for each value. `json` is known. */
  readonly types: Readonly<Record<string, string>>
}

export class Formats {
  readonly name: string
  readonly types: ReadonlyMap<string, string>

  constructor({ name = 'format', types }: FormatParam) {
    if (typeof name !== 'string' || name === '' || !isPlainObject(types)) {
      throw invalidOption("write it as { name: 'format', types: { csv: 'text/csv' } }")
    }
    this.name = name
    const entries = Object.entries({ json: 'application/json', ...types })
    this.types = new Map(entries.map(([format, type]) => [format.toLowerCase(), String(declaredMediaType(type))]))
  }

  /** The type that a query asks for: nothing if it names none, and `null` if it names one that is not known. */
  typeIn(query: Readonly<Record<string, unknown>>): string | null | undefined {
    const [format] = toList(query[this.name])
    return typeof format === 'string' && format !== '' ? (this.types.get(format.toLowerCase()) ?? null) : undefined
  }

  refusal(): MvcError {
    return new MvcError(
      'FST_MVC_NOT_ACCEPTABLE',
      `The parameter ${this.name} must be one of ${[...this.types.keys()].join(', ')}`
    )
  }
}

import type { ArgumentError } from '../errors.js'

export type Path = readonly (string | number)[]

/** One thing that is wrong, somewhere inside a value. */
export interface Issue {
  readonly path: Path
  readonly reason: string
}

/** Stands in for a value that is not valid. It is returned and not thrown, so that one answer can list them all. */
export class Invalid {
  readonly issues: readonly Issue[]

  constructor(issues: string | readonly Issue[]) {
    this.issues = typeof issues === 'string' ? [{ path: [], reason: issues }] : issues
  }
}

export const missing = new Invalid('is required')

/** Stands in for an argument that is not valid, and knows where in the request it was looked for. */
export class BadArgument {
  readonly errors: readonly ArgumentError[]

  constructor(errors: readonly ArgumentError[]) {
    this.errors = errors
  }
}

/** A path as a form would name it: `items[0].price`. */
export function fieldName(path: Path): string {
  return path.reduce<string>(
    (name, step) => (typeof step === 'number' ? `${name}[${step}]` : name === '' ? step : `${name}.${step}`),
    ''
  )
}

export function jsonPointer(path: Path): string {
  return path.map(step => `/${String(step).replaceAll('~', '~0').replaceAll('/', '~1')}`).join('')
}

/** For a value that came as text, under `name` unless it is made of top-level parameters. */
export function badText({ issues }: Invalid, place: string, name?: string): BadArgument {
  return new BadArgument(
    issues.map(({ path, reason }) => ({
      in: place,
      name: fieldName(name === undefined ? path : [name, ...path]),
      reason
    }))
  )
}

/** For a value that came as a document: the body, or the part called `name`. */
export function badDocument({ issues }: Invalid, name?: string): BadArgument {
  const place = name === undefined ? { in: 'body' } : { in: 'part', name }
  return new BadArgument(issues.map(({ path, reason }) => ({ ...place, pointer: jsonPointer(path), reason })))
}

import type { CodedArgumentError } from '../errors.js'
import { defaultReason, type Params } from './reasons.js'

export type Path = readonly (string | number)[]

/** One thing that is wrong, somewhere inside a value. */
export interface Issue {
  readonly path: Path
  readonly code: string
  readonly params: Params
  readonly reason: string
  /** Whether the reason is one that the schema's author wrote. */
  readonly isOwn: boolean
}

const noParams: Params = Object.freeze({})

/** An issue of a value as a whole. */
export function issue(code: string, params = noParams, reason = defaultReason(code, params) ?? 'is not valid'): Issue {
  return { path: [], code, params, reason, isOwn: false }
}

/** The same issue at another place, and in the words of the schema's author if there are any. */
export function placed({ code, params, reason, isOwn }: Issue, path: Path, ownReason?: string): Issue {
  return { path, code, params, reason: ownReason ?? reason, isOwn: isOwn || ownReason !== undefined }
}

/** Stands in for a value that is not valid. It is returned and not thrown, so that one answer can list them all. */
export class Invalid {
  readonly issues: readonly Issue[]

  constructor(issues: string | readonly Issue[]) {
    this.issues = typeof issues === 'string' ? [issue('invalid', noParams, issues)] : issues
  }
}

export const missing = new Invalid([issue('required')])

/** Stands in for an argument that is not valid, and knows where in the request it was looked for. */
export class BadArgument {
  readonly errors: readonly CodedArgumentError[]

  constructor(errors: readonly CodedArgumentError[]) {
    this.errors = errors
  }
}

const longestStep = 200
const longestText = 800

/**
 * Cuts a text that a client may have chosen, and that each error of an answer may repeat. It counts the bytes that the
 * text takes in JSON, where one character can take six.
 */
function clipped(text: string, most: number): string {
  if (text.length * 6 <= most) return text
  let kept = text.slice(0, most)
  while (Buffer.byteLength(JSON.stringify(kept)) > most + 2) kept = kept.slice(0, Math.floor(kept.length * 0.9))
  return kept.length === text.length ? text : `${kept.replace(/[\ud800-\udbff]$/, '')}…`
}

const clippedStep = (step: string): string => (step.length > longestStep ? `${step.slice(0, longestStep)}…` : step)

/** A path as a form would name it: `items[0].price`. */
export function fieldName(path: Path): string {
  return path.reduce<string>(
    (name, step) => (typeof step === 'number' ? `${name}[${step}]` : `${name}${name && '.'}${clippedStep(step)}`),
    ''
  )
}

export function jsonPointer(path: Path): string {
  const escape = (step: string): string => (/[~/]/.test(step) ? step.replaceAll('~', '~0').replaceAll('/', '~1') : step)
  return path.reduce<string>(
    (pointer, step) => `${pointer}/${typeof step === 'number' ? step : escape(clippedStep(step))}`,
    ''
  )
}

/** The key that one step of a JSON Pointer stands for. */
export const unescapeStep = (step: string): string => step.replaceAll('~1', '/').replaceAll('~0', '~')

const withOwnReason = new WeakSet<object>()

/** Whether an error's reason is one that the application wrote. */
export const hasOwnReason = (error: CodedArgumentError): boolean => withOwnReason.has(error)

/** The keys that lead to the field that an error is about, from its name, its pointer or both. */
export function stepsOfError({ name = '', pointer = '' }: Pick<CodedArgumentError, 'name' | 'pointer'>): string[] {
  const inDocument = pointer.split('/').map(unescapeStep)
  return [...name.split(/[.[\]]/), ...inDocument].filter(step => step !== '')
}

/** Every issue becomes an argument's error here. `place` is a new object, which says where in the request it is. */
export function argumentError(
  place: Pick<CodedArgumentError, 'in' | 'name' | 'pointer'>,
  { code, params, reason, isOwn }: Issue
): CodedArgumentError {
  const error = place as { -readonly [Key in keyof CodedArgumentError]: CodedArgumentError[Key] }
  if (error.name !== undefined) error.name = clipped(error.name, longestText)
  if (error.pointer !== undefined) error.pointer = clipped(error.pointer, longestText)
  error.code = code
  error.params = params
  // The plugin's own reasons never quote the value. Those of a transform or a library may.
  error.reason = isOwn || code === 'invalid' ? clipped(reason, longestText) : reason
  if (isOwn) withOwnReason.add(error)
  return error
}

/** The errors of a value that came as text, under `name` unless it is made of top-level parameters. */
export function badText({ issues }: Invalid, place: string | ((name: string) => string), name?: string): BadArgument {
  return new BadArgument(
    issues.map(one => {
      const path = name === undefined ? one.path : [name, ...one.path]
      const where = typeof place === 'string' ? place : place(String(path[0] ?? ''))
      return argumentError({ in: where, name: fieldName(path) }, one)
    })
  )
}

/** The errors of a value that came as a document: the body, or the part called `name`. */
export function badDocument({ issues }: Invalid, name?: string): BadArgument {
  return new BadArgument(
    issues.map(one => {
      const pointer = jsonPointer(one.path)
      return argumentError(name === undefined ? { in: 'body', pointer } : { in: 'part', name, pointer }, one)
    })
  )
}

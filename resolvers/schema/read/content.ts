// The source of the functions that read a value: each takes `value` and `run`, and works on a copy, so that
// `request.body` stays as it was sent and another argument may read it again.
import { literal, SourceScope } from '../../generate.js'
import { Invalid, placed } from '../invalid.js'
import { memberSource, put } from '../member-access.js'
import { fieldsOf, itemShapes, shapeAt } from '../shape/fields.js'
import type { Shape } from '../shape/shape.js'
import { partsOfKind } from '../shape/walk.js'
import { mostPending, type Pace, resumeLater } from './pace.js'

/** Gives the value that was read, an `Invalid`, or a promise of either, which never rejects. */
export type Reader = (value: unknown, run: never) => unknown

/**
 * Finishes a copy whose members at `keys` were refused or are promised. An issue gets its path here, one step at each
 * level, so that a valid value pays for none.
 */
function settle(copy: Record<string, unknown>, keys: readonly (string | number)[]): unknown {
  const finish = (outcomes: readonly unknown[]): unknown => {
    keys.forEach((key, at) => put(copy, key, outcomes[at]))
    const refused = keys.filter(key => copy[key] instanceof Invalid)
    if (refused.length === 0) return copy
    return new Invalid(
      refused.flatMap(key => (copy[key] as Invalid).issues.map(one => placed(one, [key, ...one.path])))
    )
  }
  const outcomes = keys.map(key => copy[key])
  return outcomes.some(outcome => outcome instanceof Promise) ? Promise.all(outcomes).then(finish) : finish(outcomes)
}

/** The source of one reader. */
export class ReaderSource extends SourceScope {
  readonly #declarations: string[] = []

  /** The name of a reader that is made when a value first reaches it, which lets a schema refer to itself. */
  later(create: () => Reader): string {
    const name = this.variable('read')
    this.#declarations.push(`let ${name} = (value, run) => (${name} = ${this.refer(create)}())(value, run)`)
    return name
  }

  /** Declares a function of `value`, `run` and any `more`, known to its body as `self`. Gives the expression that calls it. */
  call(body: string, more = ''): string {
    const name = this.variable('part')
    this.#declarations.push(`const ${name} = function self(value, run, ${more}) {\n${body}\n}`)
    return `${name}(value, run)`
  }

  finish(expression: string): Reader {
    return this.compile(
      `${this.#declarations.join(';\n')};\nreturn function ${this.uniqueName('reader')}(value, run) { return ${expression} }`
    )
  }
}

/** The expression for a new copy of a default, which a handler is then free to change. */
const fallbackSource = (source: SourceScope, fallback: unknown): string =>
  typeof fallback === 'object' ? `JSON.parse(${literal(JSON.stringify(fallback))})` : source.refer(fallback)

interface ContentRules {
  readonly needsReading: (shape: Shape) => boolean
  readonly readerOf: (shape: Shape) => Reader
  readonly isObject: (value: unknown) => boolean
  /** The expression for a value that has no members to read. */
  readonly otherwise: string
  readonly defaults?: boolean
  /** What stands in for a field that is not declared, or nothing to leave it out. Without this, it is kept. */
  readonly undeclared?: ((run: never) => unknown) | undefined
  /** A test of `run`. Once it holds, the value is sure to be refused, and the members that are left stay unread. */
  readonly isSpent?: string
  /** Whether the readers are given a `Pace`, and so wait while it is full. */
  readonly isPaced?: boolean
}

/** The expression that reads the members of a list or an object. Members past its bound are not read. */
export function contentSource(source: ReaderSource, shape: Shape, rules: ContentRules): string {
  const { needsReading, readerOf, isSpent = 'false', isPaced = false } = rules
  const readerName = (member: Shape | undefined): string | undefined =>
    member && needsReading(member) ? source.later(() => readerOf(member)) : undefined
  const note = (key: string): string =>
    `if (member instanceof ${source.refer(Invalid)} || member instanceof Promise) (open ??= []).push(${key})`
  const finish = `return open === undefined ? copy : ${source.refer(settle)}(copy, open)`

  function list(): string | undefined {
    const names = itemShapes(shape).map(readerName)
    const places = names.length - 1
    if (names.every(name => name === undefined)) return undefined
    const read = names.map(
      (name, at) => `${at < places ? `index === ${at} ? ` : ''}${name ? `${name}(item, run)` : 'item'}`
    )
    const resume = `${source.refer(resumeLater)}(run, self, value, index, copy, open)`
    return `for (; index < value.length; index++) {
        if (index >= ${shape.kind === 'list' ? shape.maxItems : Infinity} || ${isSpent}) {
          copy = copy.concat(value.slice(index))
          break
        }
        ${isPaced ? `if (run.pending >= ${mostPending}) return ${resume}` : ''}
        const item = value[index], member = ${read.join(' : ')}
        copy.push(member); ${note('index')}
      }
      ${finish}`
  }

  // Stores by name, key by key, take a fiftieth of the time that Node 20 needs to add a member to `{ ...value }`.
  function object(): string | undefined {
    const objects = partsOfKind(shape, 'object')
    const members = [...fieldsOf(shape)].map(([key, field]) => ({
      key,
      fallback: field.shape.fallback,
      read: readerName(field.shape)
    }))
    const filled = rules.defaults ? members.filter(({ fallback }) => fallback !== undefined) : []
    const settled = shape.kind === 'object' ? shape : undefined
    const undeclared = settled?.others === 'unstated' ? rules.undeclared : undefined
    const others = objects.flatMap(({ patterns, rest }) => (rest ? [...patterns, rest] : patterns))
    const withheld = new Set(rules.undeclared && settled?.withheld)
    const readsOthers = undeclared !== undefined || withheld.size > 0 || others.some(needsReading)
    if (filled.length === 0 && !readsOthers && members.every(({ read }) => read === undefined)) return undefined

    const store = (key: string, read: string | undefined): string => {
      const name = literal(key)
      const write = key === '__proto__' ? `${source.refer(put)}(copy, ${name}, member)` : `copy[${name}] = member`
      return read ? `if (member !== undefined) member = ${read}(member, run); ${write}; ${note(name)}` : write
    }
    const readOther = (key: string, member: unknown, run: never): unknown => {
      if (withheld.has(key)) return rules.undeclared?.(run)
      const other = shapeAt(shape, key)
      if (other === undefined) return undeclared === undefined || settled?.mentioned.has(key) ? member : undeclared(run)
      if (member === undefined || !needsReading(other)) return member
      const read = readerOf(other)
      return isPaced && (run as Pace).pending >= mostPending ? resumeLater(run, read, member) : read(member, run)
    }
    const fills = filled.map(
      ({ key, fallback, read }) =>
        `if (${memberSource('copy', key)} === undefined) { member = ${fallbackSource(source, fallback)}; ${store(key, read)} }`
    )
    const mayRead = `count++ < ${settled?.maxFields ?? Infinity}`
    return `const copy = {}; let open, member, count = 0
      for (const key in value) {
        ${readsOthers ? `if (${isSpent}) break` : ''}
        member = value[key]
        switch (key) {
          ${members.map(({ key, read }) => `case ${literal(key)}: ${store(key, read)}; break`).join('\n')}
          default:
            ${readsOthers ? `if (${mayRead}) member = ${source.refer(readOther)}(key, member, run); ${note('key')}` : ''}
            if (member !== undefined) ${source.refer(put)}(copy, key, member)
        }
      }
      ${fills.join('\n')}
      ${finish}`
  }

  const [ofList, ofObject] = [list(), object()]
  const forObject = ofObject ? `${source.refer(rules.isObject)}(value) ? ${source.call(ofObject)} : ` : ''
  return `(${ofList ? `Array.isArray(value) ? ${source.call(ofList, 'index = 0, copy = [], open')} : ` : ''}${forObject}${rules.otherwise})`
}

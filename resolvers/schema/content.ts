// The source of the functions that read a value: each takes `value` and `run`, and works on a copy, so that
// `request.body` stays as it was sent and another argument may read it again.
import { literal, SourceScope } from '../generate.js'
import { unique } from '../support.js'
import { Invalid, placed } from './invalid.js'
import { declaredIn, dependentsOf, type JsonSchema, propertiesOf } from './json-schema.js'
import { memberOf, memberSource, put } from './member-access.js'
import { defaultAmong, hasOtherMembers, itemSchemas, schemasAt } from './members.js'

/** Gives the value that was read, an `Invalid`, or a promise of either, which never rejects. */
export type Reader = (value: unknown, run: never) => unknown

export { memberOf, memberSource }

/** Finishes a copy whose members at `keys` were refused or are promised. A path is made on the way out, and only here. */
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

let readers = 0

/** The source of one reader. */
export class ReaderSource extends SourceScope {
  readonly #declarations: string[] = []

  /** The name of a reader that is made when a value first reaches it, which lets a schema refer to itself. */
  later(create: () => Reader): string {
    const name = this.variable('read')
    this.#declarations.push(`let ${name} = (value, run) => (${name} = ${this.refer(create)}())(value, run)`)
    return name
  }

  /** Declares a function of `value` and `run`, and gives the expression that calls it. */
  call(body: string): string {
    const name = this.variable('part')
    this.#declarations.push(`const ${name} = (value, run) => {\n${body}\n}`)
    return `${name}(value, run)`
  }

  finish(expression: string): Reader {
    // V8 lets functions with the same source share what it learns about their values, so each has a name of its own.
    return this.compile(
      `${this.#declarations.join(';\n')};\nreturn function reader${readers++}(value, run) { return ${expression} }`
    )
  }
}

interface ContentRules {
  readonly needsReading: (schema: JsonSchema) => boolean
  readonly readerOf: (schemas: readonly JsonSchema[]) => Reader
  readonly isObject: (value: unknown) => boolean
  /** The expression for a value that has no members to read. */
  readonly otherwise: string
  readonly defaults?: boolean
  /** What stands in for a field that is not declared, or nothing to leave it out. Without this, it is kept. */
  readonly undeclared?: ((run: never) => unknown) | undefined
}

/** Whether an object's fields are listed, with nothing said of any others. */
function isSilentOnOthers(facets: readonly JsonSchema[]): boolean {
  const speaks = (facet: JsonSchema): boolean =>
    (facet.additionalProperties ?? facet.unevaluatedProperties) !== undefined
  return facets.some(facet => facet.properties ?? facet.patternProperties) && !facets.some(speaks)
}

/** The fields that a node names outside `properties`. */
function alsoNamed(node: JsonSchema): string[] {
  return [...(node.required ?? []), ...dependentsOf(node).flatMap(dependent => [...propertiesOf(dependent).keys()])]
}

/** The expression that reads the members of a list or an object, given every node that describes it. */
export function contentSource(source: ReaderSource, facets: readonly JsonSchema[], rules: ContentRules): string {
  const { needsReading, readerOf } = rules
  const readerName = (schemas: readonly JsonSchema[]): string | undefined =>
    schemas.some(needsReading) ? source.later(() => readerOf(schemas)) : undefined
  const note = (key: string): string =>
    `if (member instanceof ${source.refer(Invalid)} || member instanceof Promise) (open ??= []).push(${key})`
  const finish = `return open === undefined ? copy : ${source.refer(settle)}(copy, open)`

  function list(): string | undefined {
    const names = itemSchemas(facets).map(readerName)
    if (names.every(name => name === undefined)) return undefined
    const read = names.map(
      (name, at) => `${at < names.length - 1 ? `index === ${at} ? ` : ''}${name ? `${name}(item, run)` : 'item'}`
    )
    return `const copy = []; let open
      for (let index = 0; index < value.length; index++) {
        const item = value[index], member = ${read.join(' : ')}
        copy.push(member); ${note('index')}
      }
      ${finish}`
  }

  // Stores by name, key by key, take a fiftieth of the time that Node 20 needs to add a member to `{ ...value }`.
  function object(): string | undefined {
    const members = unique(declaredIn(facets).map(([key]) => key)).map(key => {
      const schemas = schemasAt(facets, key)
      return { key, fallback: defaultAmong(schemas), read: readerName(schemas) }
    })
    const filled = rules.defaults ? members.filter(({ fallback }) => fallback !== undefined) : []
    const undeclared = isSilentOnOthers(facets) ? rules.undeclared : undefined
    const readsOthers = undeclared !== undefined || facets.some(facet => hasOtherMembers(facet) && needsReading(facet))
    if (filled.length === 0 && !readsOthers && members.every(({ read }) => read === undefined)) return undefined

    const store = (key: string, read: string | undefined): string => {
      const name = literal(key)
      const write = key === '__proto__' ? `${source.refer(put)}(copy, ${name}, member)` : `copy[${name}] = member`
      return read ? `if (member !== undefined) member = ${read}(member, run); ${write}; ${note(name)}` : write
    }
    const named = new Set(facets.flatMap(alsoNamed))
    const readOther = (key: string, member: unknown, run: never): unknown => {
      const schemas = unique(schemasAt(facets, key))
      if (undeclared !== undefined && schemas.length === 0 && !named.has(key)) return undeclared(run)
      return member !== undefined && schemas.some(needsReading) ? readerOf(schemas)(member, run) : member
    }
    const fills = filled.map(({ key, fallback, read }) => {
      const fresh =
        typeof fallback === 'object' ? `JSON.parse(${literal(JSON.stringify(fallback))})` : source.refer(fallback)
      return `if (${memberSource('copy', key)} === undefined) { member = ${fresh}; ${store(key, read)} }`
    })
    return `const copy = {}; let open, member
      for (const key in value) {
        member = value[key]
        switch (key) {
          ${members.map(({ key, read }) => `case ${literal(key)}: ${store(key, read)}; break`).join('\n')}
          default:
            ${readsOthers ? `member = ${source.refer(readOther)}(key, member, run); ${note('key')}` : ''}
            if (member !== undefined) ${source.refer(put)}(copy, key, member)
        }
      }
      ${fills.join('\n')}
      ${finish}`
  }

  const [ofList, ofObject] = [list(), object()]
  const forObject = ofObject ? `${source.refer(rules.isObject)}(value) ? ${source.call(ofObject)} : ` : ''
  return `(${ofList ? `Array.isArray(value) ? ${source.call(ofList)} : ` : ''}${forObject}${rules.otherwise})`
}

// The source for objects and lists.
import { isDeepStrictEqual } from 'node:util'
import { literal } from '../../generate.js'
import { isObject, unique } from '../../support.js'
import { memberSource } from '../member-access.js'
import { conjunctsOf, declaredIn, type JsonSchema, kDefault } from '../json-schema.js'
import { defaultAmong, hasOtherMembers, itemOf, itemSchemas, schemasAt } from '../members.js'
import { isAbsent, isRequiredInResult, isWriteOnly } from '../shape.js'
import { listedValues } from '../unions.js'
import type { Place } from './convert.js'
import { output } from './output.js'
import { hold, run, UnfitError, writeAside, type Writer } from './run.js'
import type { Source } from './source.js'

/** How the members of a container are written. */
export interface Members {
  /** Statements that write the variable `name`. */
  source(source: Source, schemas: readonly JsonSchema[], name: string, place: Place): string
  writer(schemas: readonly JsonSchema[]): Writer
}

function enclosed(bracket: '{' | '[', members: string): string {
  return `const start = output.at, depth = run.depth++, path = run.path;
    let member, before;
    ${members}
    output.enclose(start, ${bracket.charCodeAt(0)});
    run.depth = depth;`
}

/** What to do about a field that was not written: fill in its default, or miss it. Nothing if it may stay away. */
function whenMissing(
  label: string,
  schemas: readonly JsonSchema[],
  isRequired: boolean,
  members: Members
): ((given: unknown) => void) | undefined {
  const fixed = defaultAmong(schemas)
  const json = JSON.stringify(fixed)
  const make = schemas.flatMap(conjunctsOf).find(schema => schema[kDefault])?.[kDefault]
  if (!isRequired && fixed === undefined && make === undefined) return undefined
  return given => {
    const fallback = make === undefined || given === null ? fixed : make()
    const { settings, kept } = run
    if (fallback === undefined) {
      if (isRequired && settings.isResult) throw new UnfitError('is required')
    } else if (given !== null) {
      const isText = settings.form === 'text'
      const isFresh = fallback !== fixed && !isDeepStrictEqual(fallback, fixed)
      const made = isFresh ? writeAside(members.writer(schemas), fallback, settings) : isText ? json : fixed
      output.json(label)
      if (isText) return output.json(made as string)
      hold(made)
      run.kept = kept - 1 // it was not taken from the value
    }
  }
}

/** Whether a write-only field is left out. That does not count against a branch of a union, or another would send it. */
function withholds(member: unknown): boolean {
  if (run.settings.isResult && member !== undefined) run.kept++
  return run.settings.isResult
}

const unlessWithheld = (source: Source, schemas: readonly JsonSchema[]): string =>
  schemas.some(isWriteOnly) ? `if (!${source.refer(withholds)}(member))` : ''

/** The keys of a record over an enum. */
const listedKeys = ({ propertyNames }: JsonSchema): string[] | undefined =>
  isObject(propertyNames) ? listedValues(propertyNames)?.map(String) : undefined

/** The schemas of a member, or nothing if it is not declared. None at all means that it may be anything. */
function schemasOf(facets: readonly JsonSchema[], key: string): JsonSchema[] | undefined {
  if (facets.some(facet => listedKeys(facet)?.includes(key) === false)) return undefined
  const own = schemasAt(facets, key)
  if (own.length > 0 || facets.some(facet => facet.additionalProperties === true)) return own
  const rest = facets.map(facet => facet.unevaluatedProperties)
  if (rest.some(Boolean)) return rest.filter(isObject)
  const isClosed = rest.includes(false) || facets.some(facet => facet.additionalProperties === false)
  return !isClosed && facets.some(facet => facet.required?.includes(key)) ? [] : undefined
}

function propertySource(source: Source, facets: readonly JsonSchema[], key: string, members: Members): string {
  const schemas = schemasOf(facets, key)
  if (schemas === undefined || schemas.some(isAbsent)) return ''
  const label = `,${JSON.stringify(key)}:`
  const isRequired = facets.some(facet => isRequiredInResult(facet, key))
  const fill = whenMissing(label, schemas, isRequired, members)
  const missing = fill ? `${source.refer(fill)}(member);` : ''
  return `path[depth] = ${literal(key)};
    member = ${memberSource('value', key)};
    ${unlessWithheld(source, schemas)} {
      let empty = before = output.at;
      if (member !== undefined) {
        ${source.constant(label)}
        empty = output.at;
        ${members.source(source, schemas, 'member', isRequired ? 'required' : 'optional')}
      }
      if (output.at === empty) { if (empty > before) output.drop(before); ${missing} }
    }`
}

/** Writes the members that are not declared one by one. */
function othersWriter(facets: readonly JsonSchema[], declared: ReadonlySet<string>, members: Members): Writer {
  function writerOf(key: string): Writer | undefined {
    const schemas = schemasOf(facets, key)
    if (schemas === undefined || schemas.some(isAbsent)) return undefined
    const writer = members.writer(schemas)
    return schemas.some(isWriteOnly) ? { write: member => withholds(member) || writer.write(member) } : writer
  }
  const dependsOnKey = facets.some(facet => facet.patternProperties ?? listedKeys(facet))
  let shared: Writer | undefined

  return {
    write(value) {
      for (const key in value as object) {
        // V8 knows this spelling, and spends nothing on it.
        if (!Object.prototype.hasOwnProperty.call(value, key) || (declared.size > 0 && declared.has(key))) continue
        const writer = dependsOnKey ? writerOf(key) : (shared ??= writerOf(key))
        run.path[run.depth - 1] = key
        const member = writer && (value as Record<string, unknown>)[key]
        if (member === undefined) continue
        const before = output.at
        output.byte(44)
        output.string(key)
        output.byte(58)
        const empty = output.at
        writer?.write(member)
        if (output.at === empty) output.drop(before)
      }
    }
  }
}

export function objectSource(source: Source, facets: readonly JsonSchema[], members: Members): string {
  const keys = unique([...declaredIn(facets).map(([key]) => key), ...facets.flatMap(facet => facet.required ?? [])])
  const statements = keys.map(key => propertySource(source, facets, key, members))
  if (facets.some(facet => hasOtherMembers(facet) || facet.unevaluatedProperties)) {
    statements.push(`${source.refer(othersWriter(facets, new Set(keys), members))}.write(value);`)
  }
  return enclosed('{', statements.join('\n'))
}

/** A list has no way to leave an item out. */
function writeHole(writer: Writer): void {
  if (!run.settings.isResult) return hold(undefined)
  const before = output.at
  writer.write(null)
  if (output.at === before) output.json('null')
}

export function arraySource(source: Source, facets: readonly JsonSchema[], members: Members): string {
  const byPlace = itemSchemas(facets)
  const places = byPlace.length - 1
  const rest = facets.map(facet => facet.unevaluatedItems)
  const isRestDeclared = facets.some(facet => itemOf(facet, places) ?? facet.additionalItems)
  const ends = facets.flatMap(({ items, additionalItems }) =>
    Array.isArray(items) && additionalItems === false ? items.length : []
  )
  const end = Math.min(...ends, rest.includes(false) && !isRestDeclared ? places : Infinity)

  const cases = byPlace.slice(0, end).map((own, index) => {
    const schemas = own.length > 0 ? own : rest.filter(isObject)
    return `${index < places ? `if (index === ${index})` : ''} {
      ${unlessWithheld(source, schemas)}
      if (member !== undefined) { ${members.source(source, schemas, 'member', 'required')} }
      if (output.at === before) ${source.refer(writeHole)}(${source.refer(members.writer(schemas))});
    }`
  })
  return enclosed(
    '[',
    `for (let index = 0, end = Math.min(value.length, ${end}); index < end; index++) {
      path[depth] = index;
      member = value[index];
      ${source.constant(',')}
      before = output.at;
      ${cases.join(' else ')}
    }`
  )
}

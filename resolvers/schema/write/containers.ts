// Generates the code that writes objects and lists.
import { isDeepStrictEqual } from 'node:util'
import { literal } from '../../generate.js'
import { unique } from '../../support.js'
import { kDefault } from '../json-schema.js'
import { memberSource } from '../member-access.js'
import { anything } from '../shape/build.js'
import { accessOf } from '../shape/containers.js'
import type { ListShape, ObjectShape, Shape } from '../shape/shape.js'
import { testedFields } from './conditions.js'
import { memberBehindJson, type Place } from './convert.js'
import { enter, isWatchedSource, leave } from './cycles.js'
import { isFreeForm } from './empty-objects.js'
import { output } from './output.js'
import { hold, run, UnfitError, writeAside, type Writer } from './run.js'
import type { Generated, Source } from './source.js'

/** How the members of a container are written. */
export interface Members {
  /** Statements that write the variable `name`. */
  source(source: Source, shape: Shape, name: string, place: Place): string
  readonly writer: (shape: Shape, place?: Place) => Generated
}

/** The body of a container's function. `statements` write its members, each with a comma before it. */
function enclosed(source: Source, bracket: '{' | '[', statements: string, mayCycle: boolean): string {
  return `${mayCycle ? `const opened = ${isWatchedSource} ? ${source.refer(enter)}(write, value) : -1;` : ''}
    const start = output.at, depth = run.depth++, path = run.path;
    let member, before;
    ${statements}
    output.enclose(start, ${bracket.charCodeAt(0)});
    run.depth = depth;
    ${mayCycle ? `if (opened >= 0) ${source.refer(leave)}(opened);` : ''}`
}

/** Makes the step for a field that was not written: it writes the default, or fails. An optional field may need none. */
function whenMissing(
  members: Members,
  label: string,
  shape: Shape,
  isRequired: boolean
): ((given: unknown, object: object) => void) | undefined {
  const fixed = shape.fallback
  const json = JSON.stringify(fixed)
  const make = shape.clauses.find(({ node }) => node[kDefault])?.node[kDefault]
  if (!isRequired && fixed === undefined && make === undefined) return undefined
  return (given, object) => {
    const fallback = make === undefined || given === null ? fixed : make()
    const { settings, tally } = run
    const { kept } = tally
    if (fallback === undefined) {
      if (!isRequired || !settings.isResult) return
      const hidden = given === undefined ? memberBehindJson(object) : undefined
      output.json(label)
      const empty = output.at
      if (hidden !== undefined) members.writer(shape).write(hidden)
      if (output.at === empty) throw new UnfitError('is required')
      tally.revealed++
    } else if (given !== null) {
      const isText = settings.form === 'text'
      const isFresh = fallback !== fixed && !isDeepStrictEqual(fallback, fixed)
      const made = isFresh ? writeAside(members.writer(shape), fallback, settings) : isText ? json : fixed
      output.json(label)
      if (isText) return output.json(made as string)
      hold(made)
      tally.kept = kept - 1 // parsing will count this member, which was not taken from the value
    }
  }
}

/** Whether a write-only field is left out. It still counts as kept, or a branch of a union that sends it would win. */
function withholds(member: unknown): boolean {
  if (run.settings.isResult && member !== undefined) run.tally.kept++
  return run.settings.isResult
}

/** Whether a member is declared to have no value. Two types that merely contradict each other are no reason to drop it. */
export const isAbsent = ({ kind, mayBeAbsent, sources }: Shape): boolean =>
  kind === 'never' && (mayBeAbsent || sources.length < 2 || sources.some(node => node.not))

const isWriteOnly = (shape: Shape): boolean => accessOf(shape) === 'writeOnly'

const unlessWithheld = (source: Source, shape: Shape): string =>
  isWriteOnly(shape) ? `if (!${source.refer(withholds)}(member))` : ''

/** The shape by which a member is sent, or nothing if it is dropped. `undeclared` is for a key that has no schema. */
function sentShape(object: ObjectShape, key: string, undeclared?: Shape): Shape | undefined {
  const shape = object.member(key)?.shape ?? (object.others === 'refused' ? undefined : undeclared)
  return (shape && isAbsent(shape)) || object.keys?.includes(key) === false ? undefined : shape
}

function fieldSource(members: Members, source: Source, key: string, shape: Shape, isListed: boolean): string {
  const label = `,${JSON.stringify(key)}:`
  const isRequired = isListed && !isWriteOnly(shape) && !shape.mayBeAbsent
  const fill = whenMissing(members, label, shape, isRequired)
  return `path[depth] = ${literal(key)};
    member = ${memberSource('value', key)};
    ${unlessWithheld(source, shape)} {
      let empty = before = output.at;
      if (member !== undefined) {
        ${source.constant(label)}
        empty = output.at;
        ${members.source(source, shape, 'member', isRequired ? 'required' : 'optional')}
      }
      if (output.at === empty) {
        if (empty > before) output.drop(before);
        ${fill ? `${source.refer(fill)}(member, value);` : ''}
      }
    }`
}

/** Writes the members that are not declared one by one. */
function othersWriter(members: Members, object: ObjectShape, declared: ReadonlySet<string>): Writer {
  function writerOf(key: string): Writer | undefined {
    const shape = sentShape(object, key, object.others === 'bare' ? anything : undefined)
    const writer = shape && members.writer(shape)
    return writer && isWriteOnly(shape) ? { write: member => withholds(member) || writer.write(member) } : writer
  }
  const dependsOnKey = object.patterns.length > 0 || object.keys !== undefined
  let shared: Writer | undefined

  return {
    write(value) {
      for (const key in value as object) {
        // Inside `for...in`, V8 optimizes this call away, which it does not do for `Object.hasOwn`.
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

export function objectSource(members: Members, source: Source, object: ObjectShape, mayCycle: boolean): string {
  const { fields, required, patterns, others } = object
  const tested = testedFields(object)
  const keys = unique([...fields.keys(), ...required, ...tested.keys()])
  const statements = keys.map(key => {
    const shape = sentShape(object, key, required.has(key) ? anything : tested.get(key))
    return shape ? fieldSource(members, source, key, shape, required.has(key)) : ''
  })
  if (patterns.length > 0 || others === 'allowed' || isFreeForm(object)) {
    const condition = others === 'bare' ? 'if (run.settings.hasFreeFormObjects)' : ''
    statements.push(`${condition} ${source.refer(othersWriter(members, object, new Set(keys)))}.write(value);`)
  }
  return enclosed(source, '{', statements.join('\n'), mayCycle)
}

/** Writes `null` for an item that JSON has no form for, such as `undefined`, since a list cannot leave one out. */
function writeHole(writer: Writer): void {
  if (!run.settings.isResult) return hold(undefined)
  const before = output.at
  writer.write(null)
  if (output.at === before) output.json('null')
}

export function listSource(
  members: Members,
  source: Source,
  { prefix, rest }: Pick<ListShape, 'prefix' | 'rest'>,
  mayCycle: boolean
): string {
  const cases = [...prefix, ...(rest ? [rest] : [])].map(
    (shape, index) => `${index < prefix.length ? `if (index === ${index})` : ''} {
      ${unlessWithheld(source, shape)}
      if (member !== undefined) { ${members.source(source, shape, 'member', 'required')} }
      if (output.at === before) ${source.refer(writeHole)}(${source.refer(members.writer(shape))});
    }`
  )
  const loop = `for (let index = 0, end = Math.min(value.length, ${rest ? Infinity : prefix.length}); index < end; index++) {
      path[depth] = index;
      member = value[index];
      ${source.constant(',')}
      before = output.at;
      ${cases.join(' else ')}
    }`
  return enclosed(source, '[', loop, mayCycle)
}

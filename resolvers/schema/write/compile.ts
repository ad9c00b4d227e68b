// Turns the Shape of one value into the statements that write it.
import { literal } from '../../generate.js'
import { entryOf, isPromise, unique } from '../../support.js'
import { timeOfDay } from '../dates.js'
import { branchesOf } from '../json-schema.js'
import { isOneOfSource } from '../shape/branch-test.js'
import { anything, shapeOf } from '../shape/build.js'
import type { CodecShape, ListShape, ObjectShape, SettledShape, Shape, UnionShape } from '../shape/shape.js'
import { isContainer } from '../shape/types.js'
import { partsOf } from '../shape/walk.js'
import { choiceSource, codecsOf } from './choice.js'
import { conditionOf } from './conditions.js'
import { isAbsent, listSource, type Members, objectSource } from './containers.js'
import { givesBack, isUsualDate, type Place, type Slot, writeOther, writeUnknown } from './convert.js'
import { mayRecur } from './cycles.js'
import { run, UnfitError, type Writer } from './run.js'
import { Generated, isPlainSource, type Source } from './source.js'
import { writeShared } from './trial.js'

/** Generates one function for each key, when it is first asked for. That lets a schema refer to itself. */
function oneEach<Key extends object>(body: (source: Source, key: Key) => string): (key: Key) => Generated {
  const known = new WeakMap<Key, Generated>()
  return key => entryOf(known, key, () => new Generated(source => body(source, key)))
}

function oneEachPlace(body: Members['source']): Members['writer'] {
  const at = (place: Place): ((shape: Shape) => Generated) =>
    oneEach((source, shape) => body(source, shape, 'value', place))
  const writers = { root: at('root'), required: at('required'), optional: at('optional') }
  return (shape, place = 'required') => writers[place](shape)
}

const members: Members = { source: valueSource, writer: oneEachPlace(valueSource) }
/** Writes one level of a recursive union, for `writeShared`. */
const levelWriter = oneEachPlace(sourceByKind)
const objectWriter = oneEach<ObjectShape>((source, shape) => objectSource(members, source, shape, mayRecur(shape)))
// A list of objects need not watch for cycles, since its objects do.
const listWriter = oneEach<ListShape>((source, shape) =>
  listSource(members, source, shape, mayRecur(shape) && (shape.rest?.kind !== 'object' || shape.prefix.length > 0))
)
/** A schema with `properties` and no `type` allows a list too. Its items are filtered by those properties, or they would leak. */
const listOf = oneEach<Shape>((source, rest) => listSource(members, source, { prefix: [], rest }, true))

const anyObject = shapeOf({ additionalProperties: true }) as ObjectShape
const unknown = {
  object: new Generated(source => objectSource(members, source, anyObject, true)),
  array: listOf(anything)
}

/** Writes an object or a list under `const` or `enum`. It is sent unfiltered, so it must be one of the listed values. */
function listedBy({ accepts }: Shape): Writer {
  return {
    write(value) {
      if (run.settings.isResult && !accepts(value)) throw new UnfitError('is none of the values that its schema lists')
      writeUnknown(value, unknown)
    }
  }
}

function containersOf(shape: Shape): Pick<Slot, 'object' | 'array'> {
  if (shape.values !== undefined) return { object: listedBy(shape), array: listedBy(shape) }
  if (shape.kind === 'object') return { object: objectWriter(shape), array: listOf(shape) }
  return shape.kind === 'list' ? { ...unknown, array: listWriter(shape) } : unknown
}

/** The formats that say how a `Date` or bytes become text, one for each branch that takes any text. */
export function textFormatsOf(shape: Shape): (string | undefined)[] {
  if (!shape.types.has('string') || shape.types.get('string') !== undefined) return []
  if (shape.kind === 'union') return unique(shape.branches.flatMap(textFormatsOf))
  if (shape.kind === 'when' || shape.kind === 'codec') return textFormatsOf(partsOf(shape)[0] as Shape)
  return ['format' in shape && /^(?:date|time|date-time|byte)$/.test(shape.format ?? '') ? shape.format : undefined]
}

/**
 * The formats among which a union of scalars must choose. A union inside it has only one, the first that it names, so
 * `(text | day) | null` sends a `Date` as a day. Clients count on that.
 */
function formatsToChoose(union: UnionShape): (string | undefined)[] {
  // A union of another union and `null` has the shape of the inner one, so only its sources show the nesting.
  const isInner = (shape: Shape): boolean => shape.kind === 'union' && shape.options[0] === union.options[0]
  const branches = union.sources.flatMap(branchesOf).map(shapeOf).some(isInner) ? [union] : union.branches
  const texts = branches.map(textFormatsOf).filter(formats => formats.length > 0)
  return unique(texts.map(formats => formats.find(Boolean)))
}

const yearTenThousand = Date.UTC(10_000, 0)

/** Statements with a quick case for each type that the slot allows. Any other value goes to `writeOther`. */
function slotSource(source: Source, name: string, slot: Slot): string {
  const { types, format, object, array } = slot
  const cases: string[] = []
  const when = (type: string, test: string, statement: string): void => {
    const values = types.get(type)
    const isListed = values ? ` && ${isOneOfSource(source, name, values)}` : ''
    if (types.has(type)) cases.push(`if (${test}${isListed}) ${statement}`)
  }
  const words = [...(types.get('string') ?? [])] as string[]
  for (const word of words.length > 8 ? [] : words) {
    cases.push(`if (${name} === ${literal(word)}) ${source.constant(JSON.stringify(word))}`)
  }
  when('string', `typeof ${name} === 'string'`, `output.string(${name});`)
  if (types.has('number')) when('number', `Number.isFinite(${name})`, `output.number(${name});`)
  else when('integer', `Number.isInteger(${name})`, `output.number(${name});`)
  for (const value of [true, false]) when('boolean', `${name} === ${value}`, source.constant(`${value}`))
  when('null', `${name} === null`, source.constant('null'))
  if (slot.place === 'optional') cases.push(`if (${name} === null && run.settings.isResult) {}`)
  if (format === 'date' || format === 'date-time') {
    const time = format === 'date' ? `${source.refer(timeOfDay)}(${name})` : `${name}.getTime()`
    const test = `${source.refer(isUsualDate)}(${name}) && (time = ${time}) >= 0 && time < ${yearTenThousand}`
    when('string', test, `output.date(time, ${format === 'date'});`)
  }
  if (object) when('object', isPlainSource(name), `${source.writer(object)}.write(${name});`)
  const isList = `Array.isArray(${name}) && ${name}.toJSON === undefined`
  if (array) when('array', isList, `${source.writer(array)}.write(${name});`)
  return `{ let time; ${[...cases, `${source.refer(writeOther)}(${source.refer(slot)}, ${name});`].join('\nelse ')} }`
}

/** The statements for a shape that is no union, condition or transform. */
function settledSource(source: Source, shape: SettledShape, name: string, place: Place): string {
  const { kind, types, named, mayBeAbsent } = shape
  const format = textFormatsOf(shape)[0]
  // A member that is declared as `never`, `undefined` or `undefined | null` sends nothing but `null`, whatever it holds.
  if (place !== 'root' && (isAbsent(shape) || (mayBeAbsent && named.join() === 'null'))) {
    return `if (${name} === null) ${slotSource(source, name, { types, place })}`
  }
  if (named.length === 0 && format === undefined && (kind === 'any' || isAbsent(shape))) {
    return `${source.refer(writeUnknown)}(${name}, ${source.refer(unknown)});`
  }
  const { object, array } = isContainer(types) ? containersOf(shape) : unknown
  return slotSource(source, name, {
    types,
    place,
    format,
    object: types.has('object') ? object : undefined,
    array: types.has('array') ? array : undefined
  })
}

function unionSource(source: Source, shape: UnionShape, name: string, place: Place): string {
  const { types, nullable, options } = shape
  // A list of types, such as `['string', 'array']`, leaves no choice beyond the type of the value.
  if (shape.branches === options) {
    const [object, array] = ['object', 'array'].map(type => options.find(option => option.types.has(type)))
    const writers = { object: object && containersOf(object).object, array: array && containersOf(array).array }
    return slotSource(source, name, { types, place, format: textFormatsOf(shape)[0], ...writers })
  }
  const codecs = codecsOf(shape)
  const formats = isContainer(types) ? [] : formatsToChoose(shape)
  // Scalars are written alike whichever branch they belong to, unless the branches differ in how they write a date.
  if (!isContainer(types) && codecs.length === 0 && formats.length < 2) {
    return slotSource(source, name, { types, place, format: formats[0] })
  }
  // A transform gets the chance to encode `null`, unless the union has a branch for `null` alone.
  const asksCodecs = codecs.length > 0 && !(nullable && options.every(option => !option.nullable))
  const isNull = (): boolean => !codecs.some(codec => givesBack(codec, null))
  return `if (${name} === null${asksCodecs ? ` && ${source.refer(isNull)}()` : ''})
    ${slotSource(source, name, { types, place })} else { ${choiceSource(members, source, shape, name, place)} }`
}

function codecSource(source: Source, { codec, inner }: CodecShape, name: string, place: Place): string {
  const takesNull = inner.types.has('null')
  const encode = (value: unknown): unknown =>
    typeof value === 'function' || isPromise(value) || (value === null && !takesNull && !givesBack(codec, null))
      ? value
      : codec.encode(value)
  const encoded = source.variable('encoded')
  return `const ${encoded} = ${source.refer(encode)}(${name});
    if (${encoded} !== undefined) { ${valueSource(source, inner, encoded, place)} }`
}

function sourceByKind(source: Source, shape: Shape, name: string, place: Place): string {
  if (shape.kind === 'union') return unionSource(source, shape, name, place)
  if (shape.kind !== 'when' && shape.kind !== 'codec') return settledSource(source, shape, name, place)
  // Each side of a condition compiles on first use, since several conditions would make exponential code.
  const writeBy = (side: Shape): string => `${source.writer(members.writer(side, place), false)}.write(${name});`
  const statements =
    shape.kind === 'codec'
      ? codecSource(source, shape, name, place)
      : `if (${source.refer(conditionOf(shape, members.writer))}(${name})) ${writeBy(shape.then)} else ${writeBy(shape.else)}`
  const isNullApart = shape.nullable && !partsOf(shape)[0]?.nullable
  return isNullApart ? `if (${name} === null) ${source.constant('null')} else { ${statements} }` : statements
}

/** Statements that write the variable `name`. */
function valueSource(source: Source, shape: Shape, name: string, place: Place): string {
  if (partsOf(shape).length === 0 || !mayRecur(shape)) return sourceByKind(source, shape, name, place)
  const writer = source.writer(levelWriter(shape, place))
  return `if (run.settings.form === 'check' && typeof ${name} === 'object' && ${name} !== null)
    ${source.refer(writeShared)}(${writer}, ${name}); else ${writer}.write(${name});`
}

/** The writer for a whole value. There is one for each shape. */
export const writerOf = (shape: Shape): Generated => members.writer(shape, 'root')

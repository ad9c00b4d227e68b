// Turns the schemas that describe one value into the statements that write it.
import { literal } from '../../generate.js'
import { isPromise, unique } from '../../support.js'
import { isOneOfSource } from '../branch-test.js'
import { timeOfDay } from '../dates.js'
import {
  accepts,
  branchesOf,
  choicesOf,
  facetsOf,
  type JsonSchema,
  kTarget,
  oncePerList,
  ownConjunctsOf,
  someSchema,
  withOneTransform
} from '../json-schema.js'
import {
  allowedTypes,
  conditionsOf,
  describes,
  formatOf,
  hasTransform,
  isAbsent,
  isCondition,
  isContainer,
  transformOf,
  type Types,
  typesOfAll,
  typesOfAny
} from '../shape.js'
import { choiceSource, writeShared } from './choice.js'
import { arraySource, type Members, objectSource } from './containers.js'
import { type Field, givesBack, isUsualDate, type Place, plainOf, writeOther, writeUnknown } from './convert.js'
import { run, UnfitError, type Writer } from './run.js'
import { Generated, isPlainSource, type Source } from './source.js'

/** How far the schemas of one value have been gone through. */
interface Progress {
  readonly pending: readonly JsonSchema[]
  readonly known: readonly JsonSchema[]
  readonly place: Place
}

const writersAt = (place: Place): ((schemas: readonly JsonSchema[]) => Generated) =>
  oncePerList(schemas => new Generated(source => members.source(source, schemas, 'value', place)))
const memberWriter = writersAt('required')
const rootWriter = writersAt('root')

const members: Members = {
  source: (source, schemas, name, place) =>
    valueSource(source, name, { pending: withOneTransform(schemas, transformOf), known: [], place }),
  writer: schemas => memberWriter(schemas.length > 0 ? schemas : [anyValue])
}

const objectWriter = oncePerList(facets => new Generated(source => objectSource(source, facets, members)))
const arrayWriter = oncePerList(facets => new Generated(source => arraySource(source, facets, members)))
const anyValue: JsonSchema = {}
const anything = { object: objectWriter([{ additionalProperties: true }]), array: arrayWriter([anyValue]) }
/** A list under a schema that has fields and no `type`. It is valid, and must not be a way around the filter. */
const listsOf = oncePerList(facets => arrayWriter([{ items: { allOf: [...facets] } }]))

/** An object or a list among the values of a `const` or an `enum` is sent whole, so no other may pass for it. */
function listedBy(schema: JsonSchema): Record<'object' | 'array', Writer> {
  function write(value: unknown): void {
    if (run.settings.isResult && !accepts(schema, value))
      throw new UnfitError('is none of the values that its schema lists')
    writeUnknown(value, anything)
  }
  return { object: { write }, array: { write } }
}

const yearTenThousand = Date.UTC(10_000, 0)

/** The values that are just what the schema says come first. `writeOther` has the rules for all the rest. */
function fieldSource(source: Source, name: string, field: Field): string {
  const { types, format, object, array } = field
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
  if (field.place === 'optional') cases.push(`if (${name} === null && run.settings.isResult) {}`)
  if (format === 'date' || format === 'date-time') {
    const time = format === 'date' ? `${source.refer(timeOfDay)}(${name})` : `${name}.getTime()`
    const test = `${source.refer(isUsualDate)}(${name}) && (time = ${time}) >= 0 && time < ${yearTenThousand}`
    when('string', test, `output.date(time, ${format === 'date'});`)
  }
  if (object) when('object', isPlainSource(name), `${source.writer(object)}.write(${name});`)
  const isList = `Array.isArray(${name}) && ${name}.toJSON === undefined`
  if (array) when('array', isList, `${source.writer(array)}.write(${name});`)
  return `{ let time; ${[...cases, `${source.refer(writeOther)}(${source.refer(field)}, ${name});`].join('\nelse ')} }`
}

/** The statements for a value once no choice is left, and every node that describes it is known. */
function settledSource(source: Source, name: string, known: readonly JsonSchema[], place: Place): string {
  const types = typesOfAll(known)
  const format = formatOf(known)
  const [isObjectLike, isListLike] = (['object', 'array'] as const).map(type => known.some(one => describes(type, one)))
  const isTyped = known.some(facet => facet.type !== undefined || choicesOf(facet) !== undefined)
  if (!isTyped && !isObjectLike && !isListLike && format === undefined) {
    return `${source.refer(writeUnknown)}(${name}, ${source.refer(anything)});`
  }
  // Leaving out the nodes that only lead to others lets all references to a definition share its function.
  const facets = known.filter(facet => describes('object', facet) || describes('array', facet) || facet.required)
  const listing = known.find(choicesOf)
  const open = listing === undefined ? (isObjectLike || isListLike ? undefined : anything) : listedBy(listing)
  const object = open?.object ?? (isObjectLike ? objectWriter(facets) : undefined)
  const array = open?.array ?? (isListLike ? arrayWriter(facets) : listsOf(facets))
  return fieldSource(source, name, {
    types,
    place,
    format,
    object: types.has('object') ? object : undefined,
    array: types.has('array') ? array : undefined
  })
}

/** A call of a function that goes on with one more schema. Choices in a row multiply, so those wait for a value. */
function onward(source: Source, name: string, progress: Progress, schema: JsonSchema | undefined): string {
  const pending = schema === undefined ? progress.pending : [schema, ...progress.pending]
  const writer = new Generated(inner => valueSource(inner, 'value', { ...progress, pending }))
  return `${source.writer(writer, progress.pending.length === 0)}.write(${name});`
}

function unionSource(source: Source, name: string, progress: Progress, all: readonly JsonSchema[]): string {
  const { pending, known, place } = progress
  const typesOf = (branch: JsonSchema): Types => allowedTypes({ allOf: [branch, ...pending] }, known)
  const types = typesOfAny(all.map(typesOf))
  const texts = all.filter(branch => typesOf(branch).has('string') && typesOf(branch).get('string') === undefined)
  const formats = unique(texts.map(branch => formatOf([...known, ...[branch, ...pending].flatMap(facetsOf)])))
  const isTransformed = [...all, ...pending].some(hasTransform)
  const isOnlyNull = (branch: JsonSchema): boolean =>
    !hasTransform(branch) && [...allowedTypes(branch).keys()].every(type => type === 'null')
  const branches = all.filter(branch => !isOnlyNull(branch) && !isAbsent(branch))
  // A field that is never there, or is null, must not send what it holds.
  if (branches.length === 0 && all.some(isAbsent))
    return `if (${name} === null) ${fieldSource(source, name, { types, place })}`
  // Scalars are written alike whichever branch they belong to, unless the branches differ in how they write a date.
  if (!isContainer(types) && !isTransformed && formats.length < 2) {
    return fieldSource(source, name, { types, place, format: formats[0] })
  }
  const [first] = branches
  const writeBy = (branch: JsonSchema): string => onward(source, name, progress, branch)
  const chosen =
    branches.length < 2
      ? valueSource(source, name, { ...progress, pending: first ? [first, ...pending] : [{ type: 'null' }] })
      : choiceSource(source, name, branches, members, writeBy)
  // A transform may have a form for `null`, unless the union has one of its own.
  const codecs = all.some(isOnlyNull) ? [] : all.flatMap(facetsOf).flatMap(facet => transformOf(facet) ?? [])
  const isNull = (): boolean => !codecs.some(codec => givesBack(codec, null))
  return `if (${name} === null${codecs.length > 0 ? ` && ${source.refer(isNull)}()` : ''})
    ${fieldSource(source, name, { types, place })} else { ${chosen} }`
}

function valueSource(source: Source, name: string, { pending: [schema, ...rest], known, place }: Progress): string {
  const next = { pending: rest, known, place }
  if (schema === undefined) return settledSource(source, name, known, place)
  if (known.includes(schema)) return valueSource(source, name, next)
  if (isCondition(schema)) {
    return `if (${source.refer(schema.holds)}(${source.refer(plainOf)}(${name})))
      ${onward(source, name, next, schema.then)} else ${onward(source, name, next, schema.else)}`
  }

  const pending = [...conditionsOf(schema), ...ownConjunctsOf(schema), ...rest]
  const progress = { pending, known: [...known, schema], place }
  const branches = branchesOf(schema)
  function write(into: Source, given: string): string {
    const codec = transformOf(schema as JsonSchema)
    const encoded = codec === undefined ? given : into.variable('encoded')
    const inner =
      branches.length > 0 ? unionSource(into, encoded, progress, branches) : valueSource(into, encoded, progress)
    if (codec === undefined) return inner
    const takesNull = allowedTypes(schema as JsonSchema).has('null')
    const encode = (value: unknown): unknown =>
      typeof value === 'function' || isPromise(value) || (value === null && !takesNull && !givesBack(codec, null))
        ? value
        : codec.encode(value)
    return `const ${encoded} = ${into.refer(encode)}(${given}); if (${encoded} !== undefined) { ${inner} }`
  }

  const target = schema[kTarget]
  if (target === undefined || !someSchema(target, node => branchesOf(node).length > 1)) return write(source, name)
  const writer = source.writer(new Generated(inner => write(inner, 'value')))
  return `if (run.settings.form === 'check' && typeof ${name} === 'object' && ${name} !== null)
    ${source.refer(writeShared)}(${writer}, ${name}); else ${writer}.write(${name});`
}

/** The writer for a whole value. There is one for each schema. */
export const writerOf = (schema: JsonSchema): Generated => rootWriter([schema])

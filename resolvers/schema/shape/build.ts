// Builds the Shape of a list of clauses. Equal lists give the same Shape, and members and branches are built on first
// use, since schemas refer to themselves and intersections of unions multiply.
import { isObject, lazy, unique } from '../../support.js'
import { isDateCodec } from '../dates.js'
import {
  choicesOf,
  type JsonSchema,
  kAbsent,
  kCodec,
  kDate,
  kTests,
  kUpload,
  oncePerList,
  ownTypesOf,
  type Test
} from '../json-schema.js'
import { type Clause, type Clauses, clausesOf, nodesIn, testOf } from './clauses.js'
import { Items, Members } from './containers.js'
import type { Shape, ShapeBase, UnionShape } from './shape.js'
import { tagsOf } from './tags.js'
import { allows, allTypes, scalarTypes, type Types, typesOfAny, typesOfBoth, typesOfNode } from './types.js'
import { isTransformed } from './walk.js'

type ClauseOf<Kind> = Clause & { readonly kind: Kind }

/** The shape of a schema that says nothing. */
export const anything: Shape = settled([])

const interned = oncePerList<Shape, Clause>(clauses => (clauses.length === 0 ? anything : create(clauses)))
const build = (...lists: Clauses[]): Shape =>
  interned(lists.length === 1 ? (lists[0] as Clauses) : unique(lists.flat()))

/** The Shape of a node of a normalized document. */
export const shapeOf = (node: JsonSchema): Shape => build(clausesOf(node))

/** The shape of a value that fits all of these. */
export const allOf = (shapes: readonly Shape[]): Shape => build(...shapes.map(({ clauses }) => clauses))

/** The shape of a value that fits any of these. */
export const anyOf: (shapes: readonly Shape[]) => Shape = oncePerList<Shape, Shape>(shapes => {
  if (shapes.length < 2) return shapes[0] ?? anything
  const node = testedBy({}, value => shapes.some(({ accepts }) => accepts(value)))
  return build([{ kind: 'union', node, options: () => shapes.map(({ clauses }) => clauses) }])
})

/** A node that no document holds, and so Ajv cannot test. */
function testedBy(node: JsonSchema, test: Test): JsonSchema {
  return { ...node, [kTests]: () => test }
}

/** Where an intersection declares a member twice, it is still one value, to be transformed once. */
function memberShape(nodes: readonly JsonSchema[]): Shape {
  const shapes = nodes.map(shapeOf)
  if (shapes.length < 2) return shapes[0] ?? anything
  return allOf([...shapes.filter(isTransformed).slice(0, 1), ...shapes.filter(shape => !isTransformed(shape))])
}

function create(clauses: Clauses): Shape {
  const at = clauses.findIndex(({ kind }) => kind !== 'keywords')
  const clause = clauses[at]
  if (clause === undefined) return settled(clauses)
  const common = build(clauses.toSpliced(at, 1))
  const withOption = (option: Shape): Shape => build(clauses.slice(0, at), option.clauses, clauses.slice(at + 1))
  if (clause.kind === 'union') return union(clauses, clause, common, withOption)
  const base = baseOf(clauses, common.types, common.named, common.values, common.mayBeAbsent)
  if (clause.kind === 'codec') return { ...base, kind: 'codec', inner: common, codec: clause.codec }
  const { test, options } = clause as ClauseOf<'when'>
  const [then = anything, otherwise = anything] = options().map(option => build(option))
  return {
    ...base,
    kind: 'when',
    test,
    common,
    options: [then, otherwise],
    get then() {
      return withOption(then)
    },
    get else() {
      return withOption(otherwise)
    }
  }
}

function baseOf(
  clauses: Clauses,
  types: Types,
  mentioned: readonly string[],
  listed: readonly unknown[] | undefined,
  mayBeAbsent: boolean
): ShapeBase {
  const sources = nodesIn(clauses)
  const allowed = mentioned.map(type => (type === 'number' && !types.has(type) ? 'integer' : type))
  const nullable = allowed.includes('null') && types.has('null')
  const named = unique(allowed.filter(type => type !== 'null' && types.has(type)))
  return {
    types,
    named: nullable ? named.concat('null') : named,
    nullable,
    values: listed && unique(listed).filter(value => allows(types, value)),
    fallback: sources.find(node => node.default !== undefined)?.default,
    mayBeAbsent,
    sources,
    accepts: testOf(clauses),
    clauses
  }
}

/** Another shape with the same kind and members. The getters of a choice are copied, and not called. */
function rebased(shape: Shape, base: ShapeBase): Shape {
  if (shape.kind === 'object' || shape.kind === 'list') return container(shape.kind, shape.sources, base)
  return Object.assign(Object.defineProperties({}, Object.getOwnPropertyDescriptors(shape)) as Shape, base)
}

function container(kind: 'object' | 'list', nodes: readonly JsonSchema[], base: ShapeBase): Shape {
  return Object.assign(kind === 'object' ? new Members(nodes, memberShape) : new Items(nodes, memberShape), base)
}

function union(
  clauses: Clauses,
  clause: ClauseOf<'union'>,
  common: Shape,
  withOption: (option: Shape) => Shape
): Shape {
  const all = clause.options().map(option => build(option))
  const types = typesOfBoth(common.types, typesOfAny(all.map(option => option.types)))
  const isOnlyNull = (option: Shape): boolean => option.kind === 'scalar' && option.named.join() === 'null'
  const isPossible = (option: Shape): boolean => option.kind !== 'never' && typesOfBoth(option.types, types).size > 0
  const options = all.filter(option => isPossible(option) && !isOnlyNull(option))
  const listed = options.every(({ values }) => values)
    ? all.flatMap(({ values, nullable }) => values ?? (nullable ? [null] : []))
    : common.values
  const named = [...all.filter(isPossible), common].flatMap(part => part.named)
  const mayBeAbsent = [common, ...all].some(part => part.mayBeAbsent)
  const base = baseOf(clauses, types, all.some(part => part.nullable) ? [...named, 'null'] : named, listed, mayBeAbsent)

  const [only, another] = options
  if (only === undefined) return { ...base, kind: all.some(isOnlyNull) ? 'scalar' : 'never', format: undefined }
  if (another === undefined) {
    const shape = withOption(only)
    return rebased(shape, { ...base, sources: unique([...base.sources, ...shape.sources]) })
  }
  const isEnum =
    options.every(({ kind, values }) => kind === 'scalar' && values) && /^(?:any|scalar)$/.test(common.kind)
  if (!isEnum) return unionShape(base, common, options, () => options.map(withOption))
  return { ...base, kind: 'scalar', format: undefined, sources: [...base.sources, ...all.flatMap(one => one.sources)] }
}

function unionShape(base: ShapeBase, common: Shape, options: readonly Shape[], combine: () => Shape[]): UnionShape {
  const [branches, tags] = [lazy(combine), lazy(() => tagsOf(options))]
  return {
    ...base,
    kind: 'union',
    common,
    options,
    get branches() {
      return branches()
    },
    get tags() {
      return tags()
    }
  }
}

function impliedTypes(node: JsonSchema): readonly string[] {
  if (node[kDate]) return ['string']
  const named = ownTypesOf(node)
  if (named.length > 0) return named
  return node.unevaluatedProperties !== undefined ? ['object'] : node.unevaluatedItems !== undefined ? ['array'] : []
}

function allowedBy(node: JsonSchema): Types {
  const isNever = isObject(node.not) && Object.keys(node.not).length === 0
  if (isNever || (node[kAbsent] && node.type === undefined)) return new Map()
  return typesOfNode(node[kDate] ? { type: 'string' } : node)
}

/** A format that says how a `Date` or bytes become text wins over any other. */
function formatOf(nodes: readonly JsonSchema[]): string | undefined {
  const formats = nodes.map(({ format, contentEncoding }) => (contentEncoding === 'base64' ? 'byte' : format))
  return formats.find(format => format && /^(?:date|time|date-time|byte)$/.test(format)) ?? formats.find(Boolean)
}

/** The shape of clauses that leave no choice, other than that of a `type` such as `['string', 'array']`. */
function settled(clauses: Clauses): Shape {
  const nodes = nodesIn(clauses)
  const types = nodes.map(allowedBy).reduce(typesOfBoth, allTypes)
  const mayBeAbsent = nodes.some(node => node[kAbsent])
  const base = baseOf(clauses, types, nodes.flatMap(impliedTypes), nodes.map(choicesOf).find(Boolean), mayBeAbsent)
  const format = formatOf(nodes)
  if (types.size === 0 || mayBeAbsent) return { ...base, kind: 'never', format }

  const scalars = base.named.filter(type => scalarTypes.includes(type))
  const containers = base.named.filter(type => type === 'object' || type === 'array')
  if (containers.length + Math.min(scalars.length, 1) > 1) {
    const options = [...(scalars.length > 0 ? [scalars] : []), ...containers].map(type => {
      const node = testedBy({ type }, value => allows(typesOfNode({ type }), value))
      return build([{ kind: 'keywords', node }], clauses)
    })
    return unionShape(base, anything, options, () => options)
  }
  if (nodes.some(node => node.format === 'binary')) {
    const bounds = (side: string): number[] =>
      nodes.flatMap(node => (node[`${side}ByteLength`] ?? node[`${side}Length`] ?? []) as number)
    const [minBytes, maxBytes] = [Math.max(0, ...bounds('min')), Math.min(...bounds('max'))]
    const isUpload = nodes.some(node => node[kUpload] ?? node.minByteLength ?? node.maxByteLength)
    return { ...base, kind: 'file', format: 'binary', isUpload, minBytes, maxBytes }
  }
  if (containers.length > 0) return container(containers[0] === 'object' ? 'object' : 'list', nodes, base)
  const codec = nodes.map(node => node[kCodec]).find(one => one && isDateCodec(one))
  if (codec !== undefined || nodes.some(node => node[kDate])) return { ...base, kind: 'date', format, codec }
  return Object.assign(base, { kind: base.named.length === 0 ? 'any' : 'scalar', format } as const)
}

// The fields that an `if` names. They are tested in the form in which they are sent. One that nothing else declares is
// sent too, since a client needs it to tell whether `then` or `else` applies.
import { isObject, lazy, unique } from '../../support.js'
import { type JsonSchema, oncePerList, sameValueSchemas, type Test } from '../json-schema.js'
import { memberOf, put } from '../member-access.js'
import { anything, shapeOf } from '../shape/build.js'
import { accessOf } from '../shape/containers.js'
import { fieldsOf, itemShapes, shapeAt } from '../shape/fields.js'
import type { ObjectShape, Shape, WhenShape } from '../shape/shape.js'
import { allows } from '../shape/types.js'
import { isTransformed } from '../shape/walk.js'
import { plainOf, scalarOf } from './convert.js'
import type { Writer } from './run.js'
import { attempt } from './trial.js'

const outlineFor = oncePerList<JsonSchema>(() => ({}))

/**
 * A schema that names the same fields as some conditions, also those under their `anyOf` or `not`. It demands nothing of
 * them, since a valid value may fail an `if`.
 */
function namesOnly(conditions: readonly JsonSchema[]): JsonSchema {
  if (conditions.length === 0) return {}
  const outline = outlineFor(conditions)
  if ('writeOnly' in outline) return outline // it is done, or is being made for a condition that refers to itself
  outline.writeOnly = conditions.some(node => accessOf(shapeOf(node)) === 'writeOnly')
  const reached = new Set(conditions)
  for (const node of reached) for (const part of sameValueSchemas(node)) reached.add(part)
  const nodes = [...reached]
  const below = (pick: (node: JsonSchema) => unknown): JsonSchema[] =>
    unique(nodes.flatMap(pick).filter(isObject) as JsonSchema[])
  const names = unique(nodes.flatMap(({ properties = {}, required = [] }) => [...Object.keys(properties), ...required]))
  const items = below(node => [node.items, node.contains].flat())
  const outlineOf = (name: string): JsonSchema => namesOnly(below(({ properties = {} }) => memberOf(properties, name)))
  if (names.length > 0) outline.properties = Object.fromEntries(names.map(name => [name, outlineOf(name)]))
  else if (items.length > 0) outline.items = namesOnly(items)
  return outline
}

const namedByConditions = ({ sources }: Shape): JsonSchema =>
  namesOnly(sources.map(node => node.if).filter(node => node !== undefined))

/** The fields of an object that an `if` names, and that no `properties`, `then` or `else` declares. */
export function testedFields(object: ObjectShape): Map<string, Shape> {
  const sides = object.sources.flatMap(node => (node.if ? [node.then ?? [], node.else ?? []].flat() : [])).map(shapeOf)
  const isDeclared = (key: string): boolean => [object, ...sides].some(shape => fieldsOf(shape).has(key))
  const named = Object.entries(namedByConditions(object).properties ?? {})
  return new Map(named.filter(([key]) => !isDeclared(key)).map(([key, outline]) => [key, shapeOf(outline)]))
}

/** Gives a value with the parts that a condition names as they would be sent. It gives the value itself if none changes. */
type View = (value: unknown) => unknown
type WriterOf = (shape: Shape) => Writer

/** A copy of an object that also has what its getters give for `keys`. */
function copyOf(object: Record<string, unknown>, keys: readonly string[]): Record<string, unknown> {
  const present = keys.filter(key => memberOf(object, key) !== undefined)
  return { ...object, ...Object.fromEntries(present.map(key => [key, object[key]])) }
}

/** The view of the members of a value that `plainOf` has given. Those below are made on first use. */
function membersView({ properties = {}, items }: JsonSchema, shape: Shape, writerOf: WriterOf): View {
  const shapeFor = (key: string): Shape => fieldsOf(shape).get(key)?.shape ?? shapeAt(shape, key) ?? anything
  const fieldViews = lazy(() =>
    Object.entries(properties).map(([key, outline]) => ({ key, view: viewOf(outline, shapeFor(key), writerOf) }))
  )
  const itemViews = lazy(() => itemShapes(shape).map(item => viewOf(items as JsonSchema, item ?? anything, writerOf)))
  return plain => {
    if (Array.isArray(plain) && items !== undefined) {
      return plain.map((item, index) => (itemViews()[index] ?? itemViews().at(-1))?.(item))
    }
    if (!isObject(plain)) return plain
    let copy: Record<string, unknown> | undefined
    for (const { key, view } of fieldViews()) {
      const member = memberOf(plain, key)
      const sent = view(member)
      if (sent !== member) put((copy ??= copyOf(plain, Object.keys(properties))), key, sent)
    }
    return copy ?? plain
  }
}

function viewOf(outline: JsonSchema, shape: Shape, writerOf: WriterOf): View {
  const ofMembers = membersView(outline, shape, writerOf)
  const isEncoded = isTransformed(shape)
  return value => {
    // A `null` stays although it may be left out, since an absent field passes every test of its value.
    if (value === undefined || value === null) return value
    if (!isEncoded && typeof value !== 'object' && allows(shape.types, value)) return value
    const isWhole = isEncoded || typeof scalarOf(value) !== 'object'
    const made = isWhole ? attempt(writerOf(shape), value) : undefined
    const sent = made && 'json' in made ? made.json : value
    return typeof sent === 'bigint' ? Number(sent) : isWhole ? plainOf(sent) : ofMembers(plainOf(sent))
  }
}

/** The test of a condition, for a value as the handler gives it. */
export function conditionOf(shape: WhenShape, writerOf: WriterOf): Test {
  const view = membersView(namedByConditions(shape), shape, writerOf)
  return value => shape.test(view(plainOf(value)))
}

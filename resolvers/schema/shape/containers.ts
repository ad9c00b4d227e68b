// The members of an object and the items of a list, across all the nodes that describe it.
import { isObject, lazy } from '../../support.js'
import { dependentsOf, type JsonSchema } from '../json-schema.js'
import { schemasAt } from '../members.js'
import { clausesOf, nodesIn } from './clauses.js'
import type { Field, ListShape, ObjectShape, Shape, ShapeBase } from './shape.js'
import { partsOf, someSource } from './walk.js'

/** The shape of a member that all of these nodes describe. */
type MemberShape = (nodes: readonly JsonSchema[]) => Shape

/** A field's shape is built when it is first asked for, which lets a schema refer to itself. */
export class LazyField implements Field {
  readonly #create: () => Shape
  readonly #isRequired: boolean
  #shape: Shape | undefined
  #access: Field['access'] | undefined

  constructor(create: () => Shape, isRequired: boolean) {
    this.#create = create
    this.#isRequired = isRequired
  }

  get shape(): Shape {
    return (this.#shape ??= this.#create())
  }

  get presence(): Field['presence'] {
    return this.shape.fallback !== undefined ? 'defaulted' : this.#isRequired ? 'required' : 'optional'
  }

  get access(): Field['access'] {
    return (this.#access ??= accessOf(this.shape))
  }
}

/** Who may send a field or an item of this shape. */
export function accessOf(shape: Shape): Field['access'] {
  const isWriteOnly = ({ writeOnly }: JsonSchema): boolean => writeOnly === true
  const hasWriteOnlyItems = (one: Shape): boolean =>
    one.kind === 'list'
      ? one.prefix.length === 0 && one.rest !== undefined && someSource(one.rest, isWriteOnly)
      : partsOf(one).some(hasWriteOnlyItems)
  if (someSource(shape, isWriteOnly) || hasWriteOnlyItems(shape)) return 'writeOnly'
  return someSource(shape, ({ readOnly }) => readOnly === true) ? 'readOnly' : 'both'
}

function namesIn(node: JsonSchema): string[] {
  return nodesIn(clausesOf(node)).flatMap(({ properties = {}, required = [], anyOf = [], oneOf = [] }) => [
    ...Object.keys(properties),
    ...required,
    ...[...anyOf, ...oneOf].flatMap(namesIn)
  ])
}

function othersOf(nodes: readonly JsonSchema[]): ObjectShape['others'] {
  const rules = nodes.flatMap(node => [node.additionalProperties, node.unevaluatedProperties])
  if (rules.some(Boolean)) return 'allowed'
  if (rules.includes(false)) return 'refused'
  return nodes.some(node => node.properties ?? node.patternProperties) ? 'unstated' : 'bare'
}

export function objectShape(base: ShapeBase, nodes: readonly JsonSchema[], shapeOf: MemberShape): ObjectShape {
  const required = new Set(nodes.flatMap(node => node.required ?? []))
  const fieldOf = (key: string): Field => new LazyField(() => shapeOf(schemasAt(nodes, key)), required.has(key))
  const fields = new Map(nodes.flatMap(node => Object.keys(node.properties ?? {})).map(key => [key, fieldOf(key)]))
  const conditional = nodes.flatMap(node => [node.if ?? [], dependentsOf(node)].flat()).flatMap(namesIn)
  const patterned = nodes.flatMap(node => Object.values(node.patternProperties ?? {}))
  const patterns = lazy(() => patterned.map(node => shapeOf([node])))
  const others = othersOf(nodes)
  const restShape = lazy(() => {
    const additional = nodes.map(node => node.additionalProperties).filter(isObject)
    return shapeOf(additional.length > 0 ? additional : nodes.map(node => node.unevaluatedProperties).filter(isObject))
  })
  const rest = others === 'allowed' ? new LazyField(restShape, false) : undefined
  const names = nodes.map(node => node.propertyNames).filter(isObject)
  return {
    ...base,
    kind: 'object',
    fields,
    required,
    mentioned: new Set([...required, ...conditional].filter(key => !fields.has(key))),
    maxFields: Math.min(...nodes.map(({ maxProperties = Infinity }) => maxProperties as number)),
    keys: names.length === 0 ? undefined : shapeOf(names).values?.map(String),
    others,
    get patterns() {
      return patterns()
    },
    get rest() {
      return rest?.shape
    },
    member(key) {
      const isMatched = patterned.length > 0 && !fields.has(key) && schemasAt(nodes, key).length > 0
      if (isMatched) return fieldOf(key)
      return fields.get(key) ?? (rest && required.has(key) ? new LazyField(restShape, true) : rest)
    }
  }
}

export function listShape(base: ShapeBase, nodes: readonly JsonSchema[], shapeOf: MemberShape): ListShape {
  const places = Math.max(0, ...nodes.map(({ items }) => (Array.isArray(items) ? items.length : 0)))
  const unevaluated = nodes.map(node => node.unevaluatedItems)
  const isRestDeclared = schemasAt(nodes, places).length > 0 || nodes.some(one => one.additionalItems ?? one.contains)
  const end = Math.min(
    ...nodes.map(({ items, additionalItems }) =>
      Array.isArray(items) && additionalItems === false ? items.length : Infinity
    ),
    unevaluated.includes(false) && !isRestDeclared ? places : Infinity
  )
  const itemAt = (index: number): Shape => {
    const own = schemasAt(nodes, index)
    return shapeOf(own.length > 0 ? own : unevaluated.filter(isObject))
  }
  const prefix = lazy(() => Array.from({ length: Math.min(places, end) }, (_, index) => itemAt(index)))
  const rest = lazy(() => itemAt(places))
  return {
    ...base,
    kind: 'list',
    maxItems: Math.min(end, ...nodes.map(({ maxItems = Infinity }) => maxItems as number)),
    get prefix() {
      return prefix()
    },
    get rest() {
      return end === Infinity ? rest() : undefined
    }
  }
}

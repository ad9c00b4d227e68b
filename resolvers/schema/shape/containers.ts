// The members of an object and the items of a list, across all the nodes that describe it.
import { isObject, unique } from '../../support.js'
import { dependentsOf, type JsonSchema, kWithheld } from '../json-schema.js'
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

const bound = (nodes: readonly JsonSchema[], keyword: string): number =>
  Math.min(...nodes.map(node => (node[keyword] ?? Infinity) as number))

/** What an object has beyond its base. Start-up mostly asks only for the kind, so the rest waits for its first use. */
export class Members implements Omit<ObjectShape, keyof ShapeBase> {
  readonly kind = 'object'
  readonly others: ObjectShape['others']
  readonly maxFields: number
  readonly #nodes: readonly JsonSchema[]
  readonly #shapeOf: MemberShape
  #fields: ReadonlyMap<string, Field> | undefined
  #required: ReadonlySet<string> | undefined
  #mentioned: ReadonlySet<string> | undefined
  #patterns: readonly Shape[] | undefined
  #rest: Field | undefined

  constructor(nodes: readonly JsonSchema[], shapeOf: MemberShape) {
    this.#nodes = nodes
    this.#shapeOf = shapeOf
    this.others = othersOf(nodes)
    this.maxFields = bound(nodes, 'maxProperties')
  }

  get fields(): ReadonlyMap<string, Field> {
    return (this.#fields ??= new Map(
      this.#nodes.flatMap(node => Object.keys(node.properties ?? {})).map(key => [key, this.#fieldAt(key)])
    ))
  }

  get required(): ReadonlySet<string> {
    return (this.#required ??= new Set(this.#nodes.flatMap(node => node.required ?? [])))
  }

  get mentioned(): ReadonlySet<string> {
    if (this.#mentioned !== undefined) return this.#mentioned
    const conditional = this.#nodes.flatMap(node => [node.if ?? [], dependentsOf(node)].flat()).flatMap(namesIn)
    return (this.#mentioned = new Set([...this.required, ...conditional].filter(key => !this.fields.has(key))))
  }

  get withheld(): readonly string[] {
    return unique(this.#nodes.flatMap(node => node[kWithheld] ?? []))
  }

  get keys(): readonly string[] | undefined {
    const names = this.#below('propertyNames')
    return names.length === 0 ? undefined : this.#shapeOf(names).values?.map(String)
  }

  get patterns(): readonly Shape[] {
    return (this.#patterns ??= this.#nodes
      .flatMap(node => Object.values(node.patternProperties ?? {}))
      .map(node => this.#shapeOf([node])))
  }

  get rest(): Shape | undefined {
    return this.#restField()?.shape
  }

  member(key: string): Field | undefined {
    const declared = this.fields.get(key)
    if (declared !== undefined) return declared
    if (this.patterns.length > 0 && schemasAt(this.#nodes, key).length > 0) return this.#fieldAt(key)
    const rest = this.#restField()
    return rest && this.required.has(key) ? new LazyField(() => rest.shape, true) : rest
  }

  #below(keyword: string): JsonSchema[] {
    return this.#nodes.map(node => node[keyword]).filter(isObject)
  }

  #fieldAt(key: string): Field {
    return new LazyField(() => this.#shapeOf(schemasAt(this.#nodes, key)), this.required.has(key))
  }

  #restField(): Field | undefined {
    if (this.others !== 'allowed' || this.#rest !== undefined) return this.#rest
    const additional = this.#below('additionalProperties')
    const nodes = additional.length > 0 ? additional : this.#below('unevaluatedProperties')
    return (this.#rest = new LazyField(() => this.#shapeOf(nodes), false))
  }
}

/** What a list has beyond its base. The shapes of its items are built on first use, which lets it hold itself. */
export class Items implements Omit<ListShape, keyof ShapeBase> {
  readonly kind = 'list'
  readonly maxItems: number
  readonly #itemAt: (index: number) => Shape
  readonly #places: number
  /** The length of a tuple that takes no more items. */
  readonly #end: number
  #prefix: readonly Shape[] | undefined
  #rest: Shape | undefined

  constructor(nodes: readonly JsonSchema[], shapeOf: MemberShape) {
    const places = Math.max(0, ...nodes.map(({ items }) => (Array.isArray(items) ? items.length : 0)))
    // Under `unevaluatedItems: false`, every item that nothing else declares must be one that `contains` describes.
    const unevaluated = nodes.map(({ unevaluatedItems, contains }) =>
      unevaluatedItems === false ? (contains ?? false) : unevaluatedItems
    )
    const isRestDeclared = schemasAt(nodes, places).length > 0 || nodes.some(one => one.additionalItems ?? one.contains)
    const ends = nodes.map(({ items, additionalItems }) =>
      Array.isArray(items) && additionalItems === false ? items.length : Infinity
    )
    this.#places = places
    this.#end = Math.min(...ends, unevaluated.includes(false) && !isRestDeclared ? places : Infinity)
    this.maxItems = Math.min(this.#end, bound(nodes, 'maxItems'))
    this.#itemAt = index => {
      const own = schemasAt(nodes, index)
      return shapeOf(own.length > 0 ? own : unevaluated.filter(isObject))
    }
  }

  get prefix(): readonly Shape[] {
    return (this.#prefix ??= Array.from({ length: Math.min(this.#places, this.#end) }, (_, index) =>
      this.#itemAt(index)
    ))
  }

  get rest(): Shape | undefined {
    return this.#end === Infinity ? (this.#rest ??= this.#itemAt(this.#places)) : undefined
  }
}

import { entryOf, isObject } from '../support.js'
import { branchesOf, choicesOf, facetsOf, type JsonSchema, ownConjunctsOf, type Test } from './json-schema.js'
import { memberSchemas } from './members.js'
import { requiredOf } from './required.js'

/** What explaining a refusal asks of one node, worked out once. Nodes come in every shape, which makes them slow to read. */
export class Outline {
  readonly node: JsonSchema
  readonly test: Test
  readonly conjuncts: readonly JsonSchema[]
  readonly branches: readonly JsonSchema[]
  /** Whether a fault may lie in a conjunct, a branch or an `if`. A union of constants is explained as a whole. */
  readonly leadsOn: boolean
  readonly facets: readonly JsonSchema[]
  readonly required: readonly string[]
  readonly isClosed: boolean
  /** The node, if its `errorMessage` has texts by code. A plain text is not about a field that is missing or unwanted. */
  readonly fieldAuthors: readonly JsonSchema[]
  readonly #outlineOf: (node: JsonSchema) => Outline
  readonly #declared = new Map<string, readonly Outline[]>()

  constructor(node: JsonSchema, test: Test, outlineOf: (node: JsonSchema) => Outline) {
    this.node = node
    this.test = test
    this.conjuncts = ownConjunctsOf(node)
    this.branches = branchesOf(node)
    this.leadsOn = this.conjuncts.length > 0 || !this.branches.every(choicesOf) || node.if !== undefined
    this.facets = facetsOf(node)
    this.required = requiredOf(node)
    this.isClosed = node.additionalProperties === false
    this.fieldAuthors = isObject(node.errorMessage) ? [node] : []
    this.#outlineOf = outlineOf
  }

  /** The outlines of a member. Only those of declared keys are kept, since clients choose the others. */
  member(key: string): readonly Outline[] {
    let outlines = this.#declared.get(key)
    if (outlines !== undefined) return outlines
    outlines = memberSchemas(this.node, key).map(this.#outlineOf)
    if (Object.hasOwn(this.node.properties ?? {}, key)) this.#declared.set(key, outlines)
    return outlines
  }
}

/** Gives the one outline of each node. */
export function outlines(testOf: (node: JsonSchema) => Test): (node: JsonSchema) => Outline {
  const known = new Map<JsonSchema, Outline>()
  const create = (node: JsonSchema): Outline => new Outline(node, testOf(node), outlineOf)
  const outlineOf = (node: JsonSchema): Outline => entryOf(known, node, create)
  return outlineOf
}

import { entryOf, isObject, lazy } from '../../support.js'
import { branchesOf, choicesOf, type JsonSchema, kTests, ownConjunctsOf, type Test } from '../json-schema.js'
import { requiredOf } from '../json/required.js'
import { itemOf, memberSchemas } from '../members.js'
import { shapeOf } from '../shape/build.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape, Tag } from '../shape/shape.js'
import { tagsOf } from '../shape/tags.js'
import { authorsOf } from './mismatch.js'

/** What explaining a refusal asks of one node, worked out once, since raw nodes are slow to read. */
export class Outline {
  readonly node: JsonSchema
  readonly shape: Shape
  readonly conjuncts: readonly Outline[]
  readonly branches: readonly Outline[]
  /** Whether the node is a `const` or an `enum`. */
  readonly isListed: boolean
  /** Whether a fault may lie in a conjunct, a branch or an `if`. A union of constants is explained as a whole. */
  readonly leadsOn: boolean
  /** The nodes whose `errorMessage` may speak of the value. */
  readonly authors: readonly JsonSchema[]
  readonly required: readonly string[]
  readonly isClosed: boolean
  /** The node, if its `errorMessage` has texts by code. Only those can word a missing or unwanted field. */
  readonly fieldAuthors: readonly JsonSchema[]
  readonly #options: readonly Shape[]
  readonly #tags = lazy(() => tagsOf(this.#options))
  readonly #declared = new Map<string, readonly Outline[]>()
  #test: Test | undefined

  constructor(node: JsonSchema) {
    this.node = node
    this.shape = shapeOf(node)
    this.conjuncts = ownConjunctsOf(node).map(outlineOf)
    this.branches = branchesOf(node).map(outlineOf)
    this.#options = this.branches.map(({ shape }) => shape)
    this.isListed = choicesOf(node) !== undefined
    this.leadsOn = this.conjuncts.length > 0 || this.branches.some(one => !one.isListed) || node.if !== undefined
    this.authors = authorsOf(this.shape)
    this.required = requiredOf(node)
    this.isClosed = node.additionalProperties === false
    this.fieldAuthors = isObject(node.errorMessage) ? [node] : []
  }

  /** Ajv's verdict, whose validator is compiled on first use. */
  test(value: unknown): boolean {
    return (this.#test ??= this.node[kTests]?.(this.node) ?? (() => true))(value)
  }

  get tags(): readonly Tag[] {
    return this.#tags()
  }

  meantBranch(value: unknown): Outline | undefined {
    return this.branches[this.#options.indexOf(meantBranch(this.#options, value) as Shape)]
  }

  item(index: number): Outline | undefined {
    const node = itemOf(this.node, index)
    return node && outlineOf(node)
  }

  /** The outlines of a member. Only those of declared keys are kept, since clients choose the others. */
  member(key: string): readonly Outline[] {
    let outlines = this.#declared.get(key)
    if (outlines !== undefined) return outlines
    outlines = memberSchemas(this.node, key).map(outlineOf)
    if (Object.hasOwn(this.node.properties ?? {}, key)) this.#declared.set(key, outlines)
    return outlines
  }
}

const known = new WeakMap<JsonSchema, Outline>()
const create = (node: JsonSchema): Outline => new Outline(node)

export const outlineOf = (node: JsonSchema): Outline => entryOf(known, node, create)

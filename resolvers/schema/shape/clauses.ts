// The first step towards a Shape: a node, with its `$ref` and `allOf`, becomes a flat list of clauses that must all hold.
import { compact, entryOf, isObject, lazy, unique } from '../../support.js'
import { isDateCodec } from '../dates.js'
import {
  accepts,
  type Codec,
  type JsonSchema,
  kCodec,
  kDate,
  nodesOf,
  ownConjunctsOf,
  type Test
} from '../json-schema.js'
import { memberOf } from '../member-access.js'

export type Clauses = readonly Clause[]

export type Clause = { readonly node: JsonSchema } & (
  | { readonly kind: 'keywords' }
  | { readonly kind: 'codec'; readonly codec: Codec }
  | { readonly kind: 'union'; readonly options: () => readonly Clauses[] }
  | { readonly kind: 'when'; readonly test: Test; readonly options: () => readonly Clauses[] }
)

const leadingKeywords = new Set(['$ref', 'allOf', 'anyOf', 'oneOf'])

const hasMarks = (node: JsonSchema): boolean =>
  Object.getOwnPropertySymbols(node).some(mark => node[mark as never] === true)

/** Whether a node says nothing of its own. Leaving such nodes out gives every reference the shape of its target. */
function onlyLeadsOn(node: JsonSchema): boolean {
  const keywords = Object.keys(node)
  return keywords.length > 0 && keywords.every(keyword => leadingKeywords.has(keyword)) && !hasMarks(node)
}

function choiceAmong(nodes: readonly (JsonSchema | undefined)[]): () => readonly Clauses[] {
  return lazy(() => nodes.map(node => (node === undefined ? [] : clausesOf(node))))
}

/** What an object must fit once it has a certain field. That field then counts as required. */
function dependentClauses(node: JsonSchema): Clause[] {
  const byField = [node.dependencies, node.dependentSchemas, node.dependentRequired].filter(isObject)
  return byField.flatMap(Object.entries<unknown>).map(([key, needed]): Clause => {
    const then = Array.isArray(needed)
      ? { required: [key, ...(needed as string[])] }
      : { required: [key], allOf: [needed as JsonSchema] }
    const test: Test = value => isObject(value) && memberOf(value, key) !== undefined
    return { kind: 'when', node, test, options: choiceAmong([then, undefined]) }
  })
}

function ownClauses(node: JsonSchema): Clause[] {
  const { [kCodec]: codec, if: condition } = node
  const clauses: Clause[] = codec === undefined || isDateCodec(codec) ? [] : [{ kind: 'codec', node, codec }]
  if (!onlyLeadsOn(node)) clauses.push({ kind: 'keywords', node })
  // The branches of a library's `Date` are only its two spellings.
  for (const branches of node[kDate] ? [] : [node.anyOf, node.oneOf]) {
    if (branches !== undefined) clauses.push({ kind: 'union', node, options: choiceAmong(branches) })
  }
  if (condition !== undefined) {
    const test: Test = value => accepts(condition, value)
    clauses.push({ kind: 'when', node, test, options: choiceAmong([node.then, node.else]) })
  }
  return (node.dependencies ?? node.dependentSchemas ?? node.dependentRequired)
    ? [...clauses, ...dependentClauses(node)]
    : clauses
}

const known = new WeakMap<JsonSchema, Clauses>()

/** The clauses of a node, outermost first. */
export function clausesOf(node: JsonSchema): Clauses {
  return entryOf(known, node, () => {
    const [own, conjuncts] = [ownClauses(node), ownConjunctsOf(node)]
    return compact(conjuncts.length === 0 ? own : unique([...own, ...conjuncts.flatMap(clausesOf)]))
  })
}

/** After a document has been rewritten, its shapes must be built anew. */
export function forgetShapes(root: JsonSchema): void {
  for (const node of nodesOf(root)) known.delete(node)
}

export const nodesIn = (clauses: Clauses): JsonSchema[] => unique(clauses.map(({ node }) => node))

/** The nodes without those that the test of another one includes. */
function outermost(nodes: readonly JsonSchema[]): JsonSchema[] {
  const included = new Set(nodes.flatMap(node => ownConjunctsOf(node).flatMap(clausesOf)).map(({ node }) => node))
  return nodes.filter(node => !included.has(node))
}

/** Ajv's test of some clauses. */
export function testOf(clauses: Clauses): Test {
  let tested: JsonSchema[] | undefined
  return value => (tested ??= outermost(nodesIn(clauses))).every(node => accepts(node, value))
}

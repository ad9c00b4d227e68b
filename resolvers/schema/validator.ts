import type { ErrorObject, ValidateFunction } from 'ajv'
import { entryOf, isObject } from '../support.js'
import type { Recursion, ValidatorCompiler } from './ajv.js'
import type { Issue, Path } from './invalid.js'
import {
  branchesOf,
  choicesOf,
  defaultOf,
  facetsOf,
  itemOf,
  type JsonSchema,
  kTarget,
  type Test,
  typesOf
} from './json-schema.js'
import { memberSchemas } from './members.js'
import type { SchemaDocument } from './normalize.js'
import { inOnePass } from './pass.js'
import { descendsTwice, recursiveNodes } from './recursion.js'
import { rememberedRef } from './remembered-ref.js'
import { scalarTest } from './scalar-test.js'
import { meantBranch, unknownTag } from './unions.js'

const expectedForms: Readonly<Record<string, string>> = {
  date: 'must be a real date in the form YYYY-MM-DD',
  'date-time': 'must be a real date and time with an offset, in the form YYYY-MM-DDThh:mm:ssZ',
  time: 'must be a time with an offset, in the form hh:mm:ssZ'
}

export function mustBeOneOf(choices: readonly unknown[]): string {
  const shown = choices.map(choice => JSON.stringify(choice)).join(', ')
  return choices.length === 1 ? `must be ${shown}` : `must be one of ${shown}`
}

function issueOf({ params, instancePath, message }: ErrorObject, path: Path): Issue {
  const { format, unevaluatedProperty, missingProperty } = params as Record<string, string | undefined>
  const steps = instancePath.split('/').map(step => step.replaceAll('~1', '/').replaceAll('~0', '~'))
  const inside = [...path, ...steps.slice(1)]
  if (unevaluatedProperty !== undefined) return { path: [...inside, unevaluatedProperty], reason: 'is not allowed' }
  if (missingProperty !== undefined) return { path: [...inside, missingProperty], reason: 'is required' }
  return { path: inside, reason: expectedForms[format ?? ''] ?? message ?? 'is not valid' }
}

/**
 * Validates values against the nodes of one document. Ajv stops at the first error, since collecting all would let a
 * small body fill the heap; `issues` then walks down the failing parts alone, until it has as many as may be reported.
 */
export class Validator {
  readonly #compiler: ValidatorCompiler
  readonly #document: SchemaDocument
  readonly #tests = new Map<JsonSchema, Test>()
  readonly #recursion: Required<Recursion> | undefined
  #compiled: Map<JsonSchema, ValidateFunction> | undefined

  constructor(compiler: ValidatorCompiler, document: SchemaDocument) {
    this.#compiler = compiler
    this.#document = document
    const definitions = Object.values(document.definitions)
    const nodes = definitions.length === 0 ? undefined : recursiveNodes(document.root)
    if (nodes === undefined || nodes.size === 0) return
    const targets = definitions.filter(definition => nodes.has(definition))
    const references = new Map(targets.map(target => [target, rememberedRef(() => this.#compile(target))]))
    this.#recursion = { nodes, references }
  }

  test(schema: JsonSchema): Test {
    return entryOf(this.#tests, schema, () => scalarTest(schema) ?? this.#compileTest(schema))
  }

  issues(schema: JsonSchema, value: unknown, limit: number): Issue[] {
    return this.test(schema)(value) ? [] : inOnePass(() => this.#explain(schema, value, limit))
  }

  /**
   * The parts of a recursive value are tested again at each level that a walk passes, so their verdicts are remembered.
   * The whole is tested once, and most schemas can do that without.
   */
  #compileTest(schema: JsonSchema): Test {
    if (this.#recursion !== undefined && schema === this.#document.root) {
      const { nodes, references } = this.#recursion
      if (!descendsTwice(nodes)) return this.#compiler.compile(schema, this.#document, { nodes })
      for (const target of references.keys()) this.#compile(target) // or `precompile` would leave them to a request
    }
    return this.#compile(schema)
  }

  #compile(schema: JsonSchema): ValidateFunction {
    this.#compiled ??= new Map()
    return entryOf(this.#compiled, schema, () => this.#compiler.compile(schema, this.#document, this.#recursion))
  }

  #explain(schema: JsonSchema, value: unknown, limit: number): Issue[] {
    // The members of an intersection may lead to the same part, and find the same fault in it.
    const found = new Map<string, Issue>()
    const explained = new Map<JsonSchema, Set<unknown>>()
    const report = (issue: Issue): unknown => found.set(JSON.stringify(issue), issue)

    const explain = (node: JsonSchema, part: unknown, path: Path): void => {
      const parts = entryOf(explained, node, () => new Set())
      if (parts.has(part)) return
      if (typeof part === 'object' && part !== null) parts.add(part)
      let hasCause = false
      for (const [subschema, member, step] of this.#partsOf(node, part)) {
        if (typeof subschema !== 'string' && this.test(subschema)(member)) continue
        hasCause = true
        const below = step === undefined ? path : [...path, step]
        if (typeof subschema === 'string') report({ path: below, reason: subschema })
        else explain(subschema, member, below)
        if (found.size >= limit) return
      }
      if (!hasCause) report(this.#ownIssue(node, part, path))
    }
    explain(schema, value, [])
    return [...found.values()]
  }

  /** What a node asks of a value and its members: a schema to check each against, or a reason that is already known. */
  *#partsOf(node: JsonSchema, value: unknown): Iterable<[JsonSchema | string, unknown, (string | number)?]> {
    if (node[kTarget] !== undefined) yield [node[kTarget], value]
    for (const conjunct of node.allOf ?? []) yield [conjunct, value]
    const branches = branchesOf(node)
    if (!branches.some(branch => this.test(branch)(value))) {
      const tag = isObject(value) ? unknownTag(branches, value) : undefined
      const meant = meantBranch(branches, value)
      if (tag !== undefined) yield [mustBeOneOf(tag.tags), value, tag.name]
      else if (meant !== undefined && choicesOf(meant) === undefined) yield [meant, value]
    }
    const consequence = node.if && (this.test(node.if)(value) ? node.then : node.else)
    if (consequence !== undefined) yield [consequence, value]
    if (Array.isArray(value)) {
      for (const [index, item] of value.entries()) {
        const schema = itemOf(node, index)
        if (schema !== undefined) yield [schema, item, index]
      }
    } else if (isObject(value)) {
      for (const key of node.required ?? []) {
        if (value[key] === undefined && defaultOf(node.properties?.[key] ?? {}) === undefined)
          yield ['is required', value, key]
      }
      for (const key of Object.keys(value)) {
        if (value[key] === undefined) continue
        const schemas = memberSchemas(node, key)
        if (schemas.length === 0 && node.additionalProperties === false) yield ['is not allowed', value, key]
        for (const schema of schemas) yield [schema, value[key], key]
      }
    }
  }

  #ownIssue(node: JsonSchema, value: unknown, path: Path): Issue {
    const facets = facetsOf(node)
    const choices = facets.flatMap(facet => choicesOf(facet) ?? [])
    if (choices.length > 0 && !choices.includes(value)) {
      const open = facets.flatMap(facet => (choicesOf(facet) === undefined ? (facet.type ?? []) : []))
      return { path, reason: [mustBeOneOf(choices), ...(node.type === undefined ? open : [])].join(', or ') }
    }
    const branches = branchesOf(node)
    if (branches.length > 0 && meantBranch(branches, value) === undefined) {
      return { path, reason: `must be ${[...typesOf(node)].join(' or ')}` }
    }
    const validate = this.#compile(node)
    inOnePass(() => validate(value)) // a pass of its own, since a remembered verdict has no error to tell
    const error = validate.errors?.at(-1)
    return error === undefined ? { path, reason: 'is not valid' } : issueOf(error, path)
  }
}

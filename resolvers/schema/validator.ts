import type { ErrorObject, ValidateFunction } from 'ajv'
import { entryOf, isObject } from '../support.js'
import type { ValidatorCompiler } from './ajv.js'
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

function issueOf({ keyword, params, instancePath, message }: ErrorObject, path: Path): Issue {
  const { format, unevaluatedProperty, missingProperty } = params as Record<string, string | undefined>
  const steps = instancePath.split('/').map(step => step.replaceAll('~1', '/').replaceAll('~0', '~'))
  const inside = [...path, ...steps.slice(1)]
  if (unevaluatedProperty !== undefined) return { path: [...inside, unevaluatedProperty], reason: 'is not allowed' }
  if (missingProperty !== undefined) return { path: [...inside, missingProperty], reason: 'is required' }
  return { path: inside, reason: expectedForms[format ?? ''] ?? message ?? `must satisfy ${keyword}` }
}

/**
 * Validates values against the nodes of one document. Ajv stops at the first error, since collecting all would let a
 * small body fill the heap; `issues` then walks down the failing parts alone, until it has as many as may be reported.
 */
export class Validator {
  readonly #compiler: ValidatorCompiler
  readonly #document: SchemaDocument
  readonly #compiled = new Map<JsonSchema, ValidateFunction>()
  readonly #tests = new Map<JsonSchema, Test>()

  constructor(compiler: ValidatorCompiler, document: SchemaDocument) {
    this.#compiler = compiler
    this.#document = document
  }

  test(schema: JsonSchema): Test {
    return entryOf(this.#tests, schema, () => scalarTest(schema) ?? this.#compile(schema))
  }

  issues(schema: JsonSchema, value: unknown, limit: number): Issue[] {
    const found: Issue[] = []
    const visit = (node: JsonSchema, part: unknown, path: Path): void => {
      if (found.length >= limit || this.test(node)(part)) return
      const before = found.length
      for (const [subschema, member, step] of this.#partsOf(node, part)) {
        const below = step === undefined ? path : [...path, step]
        if (typeof subschema === 'string') found.push({ path: below, reason: subschema })
        else visit(subschema, member, below)
        if (found.length >= limit) return
      }
      if (found.length === before) found.push(this.#ownIssue(node, part, path))
    }
    visit(schema, value, [])
    return found
  }

  #compile(schema: JsonSchema): ValidateFunction {
    return entryOf(this.#compiled, schema, () => this.#compiler.compile(schema, this.#document.definitions))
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
    validate(value)
    const error = validate.errors?.at(-1)
    return error === undefined ? { path, reason: 'is not valid' } : issueOf(error, path)
  }
}

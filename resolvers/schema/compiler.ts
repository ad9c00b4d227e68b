import { MvcError } from '../errors.js'
import { entryOf, isObject, lazy } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './ajv.js'
import { dropReadOnly, isReadOnly } from './read-only.js'
import { decoder, type ReadingOptions } from './decode.js'
import { describeStandard } from './describe.js'
import { explain } from './explain.js'
import type { Issue } from './invalid.js'
import { type JsonSchema, sameValueSchemas, someSchema } from './json-schema.js'
import { normalize, type SchemaDocument, type SharedSchemas } from './normalize.js'
import { createSerializer } from './serializer.js'
import { isOptionalStandard, isStandardSchema, type StandardSchema, validateStandard } from './standard.js'
import { withInputRules } from './standard-input.js'
import { isMarkedOptional } from './typebox.js'
import { Validator } from './validator.js'

/** A declared schema, of whatever library, checked and ready for requests. Its functions compile on first use. */
export interface PreparedSchema extends SchemaDocument {
  readonly isOptional: boolean
  /** A Standard Schema decides for itself what an absent value means. */
  readonly isStandard: boolean
  /** Validates and decodes. Gives the value, an `Invalid`, or a promise of either if the schema's own code gives one. */
  readonly parser: (options?: ReadingOptions) => (value: unknown) => unknown
  /** Writes a handler's value as JSON. */
  readonly serializer: () => (value: unknown) => string
  /** What is wrong with a value as it travels. */
  readonly issues: (value: unknown) => readonly Issue[]
}

interface SchemaOptions {
  readonly shared: SharedSchemas
  readonly ajv: AjvOptions
  readonly precompile: boolean
  readonly maxIssues: number
}

/** A reference that leads back to itself without passing through a property or an item describes no value. */
function checkForLoop(schema: JsonSchema, trail: readonly JsonSchema[] = []): void {
  if (trail.includes(schema)) throw new MvcError('FST_MVC_INVALID_SCHEMA', 'a $ref leads only to itself')
  for (const next of sameValueSchemas(schema)) checkForLoop(next, [...trail, schema])
}

/** Compiles a parser on the first use of each set of options. */
function parsers(compile: (options: ReadingOptions) => (value: unknown) => unknown): PreparedSchema['parser'] {
  let usual: ((value: unknown) => unknown) | undefined
  let others: Map<string, (value: unknown) => unknown> | undefined
  return (options = {}) => {
    const { unknownFields = 'keep', defaults = true } = options
    if (unknownFields === 'keep' && defaults) return (usual ??= compile({}))
    others ??= new Map()
    return entryOf(others, `${unknownFields} ${defaults}`, () => compile(options))
  }
}

export class SchemaCompiler {
  readonly #options: SchemaOptions
  readonly #validators: ValidatorCompiler
  readonly #prepared = { input: new WeakMap<object, PreparedSchema>(), output: new WeakMap<object, PreparedSchema>() }

  constructor(options: SchemaOptions) {
    this.#options = options
    this.#validators = new ValidatorCompiler(options.ajv)
  }

  /** Prepares the schema of an argument (`input`) or of a result (`output`). */
  prepare(schema: unknown, side: 'input' | 'output'): PreparedSchema {
    if (!isSchemaLike(schema)) throw new MvcError('FST_MVC_INVALID_SCHEMA', `expected a schema, got ${String(schema)}`)
    return entryOf(this.#prepared[side], schema, () => {
      const prepared = isStandardSchema(schema) ? this.#standard(schema, side) : this.#json(schema as JsonSchema, side)
      if (this.#options.precompile) prepared[side === 'input' ? 'parser' : 'serializer']()
      return prepared
    })
  }

  #document(
    schema: JsonSchema,
    side: 'input' | 'output'
  ): Pick<PreparedSchema, 'root' | 'definitions' | 'serializer' | 'issues'> & { validator: () => Validator } {
    const validator: () => Validator = lazy(() => new Validator(this.#validators, document))
    const document = normalize(schema, this.#options.shared, node => validator().test(node), side)
    return {
      ...document,
      validator,
      serializer: lazy(() => createSerializer(document)),
      issues: value => validator().issues(document.root, value, this.#options.maxIssues)
    }
  }

  #standard(schema: StandardSchema, side: 'input' | 'output'): PreparedSchema {
    const document = this.#document(describeStandard(schema, side), side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    const validate = (value: unknown, sent: unknown): unknown =>
      validateStandard(schema, value, { root, validator, sent, maxIssues })
    return {
      ...document,
      isOptional: side === 'input' && isOptionalStandard(schema),
      isStandard: true,
      parser: parsers(options => withInputRules(root, validate, maxIssues, options))
    }
  }

  #json(schema: JsonSchema, side: 'input' | 'output'): PreparedSchema {
    const document = this.#document(schema, side)
    const { maxIssues } = this.#options
    this.#check(document, document.validator)

    const parser = parsers(options => {
      const dropsReadOnly = (options.unknownFields ?? 'keep') !== 'keep' && someSchema(document.root, isReadOnly)
      const { root, validator } = dropsReadOnly ? this.#document(schema, side) : document
      if (dropsReadOnly) dropReadOnly(root)
      const isValid = validator().test(root)
      const decode = decoder(root, maxIssues, options)
      return (value: unknown) =>
        decode(value, isValid(value) ? undefined : explain(validator(), root, value, maxIssues))
    })
    return { ...document, isOptional: isMarkedOptional(schema), isStandard: false, parser }
  }

  #check({ root, definitions }: SchemaDocument, validator: () => Validator): void {
    for (const schema of [root, ...Object.values(definitions)]) this.#validators.check(schema)
    for (const schema of Object.values(definitions)) checkForLoop(schema)
    someSchema(root, node => {
      this.#validators.checkKeywords(node)
      if (node.default === undefined) return false
      const [issue] = validator().issues(node, node.default, 1)
      if (issue === undefined) return false
      const shown = JSON.stringify(node.default)
      throw new MvcError('FST_MVC_INVALID_SCHEMA', `the default ${shown} breaks its own schema: it ${issue.reason}`)
    })
  }
}

/** Some libraries' schemas are functions. */
export function isSchemaLike(value: unknown): value is object {
  return isObject(value) || (typeof value === 'function' && isStandardSchema(value))
}

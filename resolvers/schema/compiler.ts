import { MvcError } from '../errors.js'
import { entryOf, isObject, lazy } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './ajv.js'
import { decoder, type ReadingOptions } from './decode.js'
import { describeStandard } from './describe.js'
import { explain } from './explain.js'
import { admitFiles, isFile } from './files.js'
import type { Issue } from './invalid.js'
import { type JsonSchema, sameValueSchemas, someSchema } from './json-schema.js'
import { normalize, type SchemaDocument, type SharedSchemas } from './normalize.js'
import { dropReadOnly } from './read-only.js'
import { isOptionalStandard, isStandardSchema, type StandardSchema, validateStandard } from './standard.js'
import { withInputRules } from './standard-input.js'
import { isMarkedOptional } from './typebox.js'
import { Validator } from './validator.js'
import { writerOf } from './writer/compile.js'
import type { Writer } from './writer/run.js'

/** A declared schema, of whatever library, checked and ready for requests. Its functions compile on first use. */
export interface PreparedSchema extends SchemaDocument {
  readonly isOptional: boolean
  /** A Standard Schema decides for itself what an absent value means. */
  readonly isStandard: boolean
  /** `files` is set only if the schema has any. */
  readonly reading: ReadingOptions
  /** Validates and decodes. Gives the value, an `Invalid`, or a promise of either if the schema's own code gives one. */
  readonly parser: () => (value: unknown) => unknown
  /** Writes a handler's value as JSON. */
  readonly writer: () => Writer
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

const asDeclared: ReadingOptions = {}

export class SchemaCompiler {
  readonly #options: SchemaOptions
  readonly #validators: ValidatorCompiler
  readonly #prepared = new Map<string, WeakMap<object, PreparedSchema>>()

  constructor(options: SchemaOptions) {
    this.#options = options
    this.#validators = new ValidatorCompiler(options.ajv)
  }

  /** Prepares the schema of an argument (`input`) or of a result (`output`). */
  prepare(schema: unknown, side: 'input' | 'output', reading = asDeclared): PreparedSchema {
    if (!isSchemaLike(schema)) throw new MvcError('FST_MVC_INVALID_SCHEMA', `expected a schema, got ${String(schema)}`)
    const { unknownFields = 'keep', defaults = true, files = false } = reading
    const isUsual = unknownFields === 'keep' && defaults && !files
    const known = entryOf(this.#prepared, isUsual ? side : `${unknownFields} ${defaults} ${files}`, () => new WeakMap())
    return entryOf(known, schema, () => {
      const plain = files ? this.prepare(schema, side, { unknownFields, defaults }) : undefined
      if (plain !== undefined && !someSchema(plain.root, isFile)) return plain
      const prepared = isStandardSchema(schema)
        ? this.#standard(schema, side, reading)
        : this.#json(schema as JsonSchema, side, reading)
      if (this.#options.precompile) prepared[side === 'input' ? 'parser' : 'writer']()
      return prepared
    })
  }

  #document(
    schema: JsonSchema,
    side: 'input' | 'output'
  ): Pick<PreparedSchema, 'root' | 'definitions' | 'writer' | 'issues'> & { validator: () => Validator } {
    const validator: () => Validator = lazy(() => new Validator(this.#validators, document))
    const document = normalize(schema, this.#options.shared, node => validator().test(node), side)
    return {
      ...document,
      validator,
      writer: lazy(() => writerOf(document.root).compiled()),
      issues: value => validator().issues(document.root, value, this.#options.maxIssues)
    }
  }

  #standard(schema: StandardSchema, side: 'input' | 'output', reading: ReadingOptions): PreparedSchema {
    const document = this.#document(describeStandard(schema, side), side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    const validate = (value: unknown, sent: unknown): unknown =>
      validateStandard(schema, value, { root, validator, sent, maxIssues })
    return {
      ...document,
      isOptional: side === 'input' && isOptionalStandard(schema),
      isStandard: true,
      reading,
      parser: lazy(() => withInputRules(root, validate, maxIssues, reading))
    }
  }

  #json(schema: JsonSchema, side: 'input' | 'output', reading: ReadingOptions): PreparedSchema {
    const document = this.#document(schema, side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    if ((reading.unknownFields ?? 'keep') !== 'keep') dropReadOnly(root)
    if (reading.files) admitFiles(root)
    this.#check(document, validator)

    const parser = lazy(() => {
      const isValid = validator().test(root)
      const decode = decoder(root, maxIssues, reading)
      return (value: unknown) =>
        decode(value, isValid(value) ? undefined : explain(validator(), root, value, maxIssues))
    })
    return { ...document, isOptional: isMarkedOptional(schema), isStandard: false, reading, parser }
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

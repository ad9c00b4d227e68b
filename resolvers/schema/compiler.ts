import { entryOf, isObject, lazy } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './ajv.js'
import { checkDocument } from './check.js'
import { decoder, type ReadingOptions } from './decode.js'
import { describeStandard } from './describe.js'
import { explain, issuesOf } from './explain.js'
import { admitFiles, isFile } from './files.js'
import type { Issue } from './invalid.js'
import { invalidSchema, type JsonSchema, type Side, someSchema } from './json-schema.js'
import { normalize, type SchemaDocument, type SharedSchemas } from './normalize.js'
import { dropReadOnly } from './read-only.js'
import { shapeOf } from './shape/build.js'
import type { Shape } from './shape/shape.js'
import { isOptionalStandard, isStandardSchema, type StandardSchema, validateStandard } from './standard.js'
import { withInputRules } from './standard-input.js'
import { isMarkedOptional } from './typebox.js'
import { Validator } from './validator.js'
import { writerOf } from './writer/compile.js'
import type { Writer } from './writer/run.js'

/** A declared schema, of whatever library, checked and ready for requests. Its functions compile on first use. */
export interface PreparedSchema extends SchemaDocument {
  /** What the schema means. */
  readonly shape: Shape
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
  prepare(schema: unknown, side: Side, reading = asDeclared): PreparedSchema {
    if (!isSchemaLike(schema)) throw invalidSchema(`expected a schema, got ${String(schema)}`)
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
    side: Side
  ): Pick<PreparedSchema, 'root' | 'definitions' | 'writer' | 'issues'> & { validator: () => Validator } {
    const validator: () => Validator = lazy(() => new Validator(this.#validators, document))
    const document = normalize(schema, this.#options.shared, node => validator().test(node), side)
    return {
      ...document,
      validator,
      writer: lazy(() => writerOf(document.root).compiled()),
      issues: value => issuesOf(validator(), document.root, value, this.#options.maxIssues)
    }
  }

  #standard(schema: StandardSchema, side: Side, reading: ReadingOptions): PreparedSchema {
    const document = this.#document(describeStandard(schema, side), side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    const validate = (value: unknown, sent: unknown): unknown =>
      validateStandard(schema, value, { root, validator, sent, maxIssues })
    // zod strips for itself, and after a `preprocess`, which may read fields that are not declared.
    const isStripped = reading.unknownFields === 'strip' && schema['~standard'].vendor === 'zod'
    const rules = isStripped ? { defaults: reading.defaults } : reading
    return {
      ...document,
      isOptional: side === 'input' && isOptionalStandard(schema),
      isStandard: true,
      shape: shapeOf(root),
      reading,
      parser: lazy(() => withInputRules(root, validate, maxIssues, rules))
    }
  }

  #json(schema: JsonSchema, side: Side, reading: ReadingOptions): PreparedSchema {
    const document = this.#document(schema, side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    if ((reading.unknownFields ?? 'keep') !== 'keep') dropReadOnly(root)
    if (reading.files) admitFiles(root)
    checkDocument(document, this.#validators, validator)

    const parser = lazy(() => {
      const isValid = validator().test(root)
      const decode = decoder(root, maxIssues, reading)
      return (value: unknown) =>
        decode(value, isValid(value) ? undefined : explain(validator(), root, value, maxIssues))
    })
    return {
      ...document,
      shape: shapeOf(root),
      isOptional: isMarkedOptional(schema),
      isStandard: false,
      reading,
      parser
    }
  }
}

/** Some libraries' schemas are functions. */
export function isSchemaLike(value: unknown): value is object {
  return isObject(value) || (typeof value === 'function' && isStandardSchema(value))
}

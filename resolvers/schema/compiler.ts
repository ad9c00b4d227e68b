import { beingDeclared, messageOf } from '../errors.js'
import { andThen, entryOf, lazy } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './json/ajv.js'
import { checkDocument, checkStructure } from './json/check.js'
import { decoder, type ReadingOptions } from './read/decode.js'
import { explain, issuesOf } from './read/explain.js'
import { admitFiles } from './files.js'
import { Invalid, type Issue } from './invalid.js'
import { invalidSchema, type JsonSchema, kFills, nodesOf, type Side, someSchema } from './json-schema.js'
import { descriptionOf, isSchemaLike, libraryOf } from './libraries/index.js'
import type { LibraryTraits, SchemaLibrary, Validate } from './libraries/library.js'
import { valueOfNothing } from './libraries/standard.js'
import { withInputRules } from './libraries/standard-input.js'
import { standardIssues } from './libraries/standard-issues.js'
import { isMarkedOptional } from './libraries/typebox.js'
import { normalize, type SchemaDocument, type SharedSchemas } from './json/normalize.js'
import { dropReadOnly } from './json/read-only.js'
import { shareDefaults } from './json/required.js'
import { shapeOf } from './shape/build.js'
import type { Shape } from './shape/shape.js'
import { UnknownFormats } from './json/unknown-formats.js'
import { Validator } from './json/validator.js'
import { writerOf } from './write/compile.js'
import type { Writer } from './write/run.js'

/** A declared schema, of whatever library, checked and ready for requests. Its functions compile on first use. */
export interface PreparedSchema extends SchemaDocument {
  /** What the schema means. */
  readonly shape: Shape
  readonly traits: LibraryTraits
  /** Whether an argument that was not sent is `undefined`. */
  readonly isOptional: boolean
  /** Whether an argument need not be sent: it is optional, or has a default of any kind. */
  readonly mayBeAbsent: boolean
  readonly reading: ReadingOptions
  /** Validates and decodes. Gives the value, an `Invalid`, or a promise of either if the schema's own code gives one. */
  readonly parser: () => (value: unknown) => unknown
  /** Writes a handler's value as JSON. */
  readonly writer: () => Writer
  /** What is wrong with a value as it travels. */
  readonly issues: (value: unknown) => readonly Issue[]
}

type Described = Pick<PreparedSchema, 'root' | 'definitions' | 'writer' | 'issues'> & { validator: () => Validator }
type Parsing = Described & Pick<PreparedSchema, 'isOptional' | 'mayBeAbsent' | 'parser'>

interface SchemaOptions {
  readonly shared: SharedSchemas
  readonly ajv: AjvOptions
  readonly precompile: boolean
  readonly maxIssues: number
  readonly warn: (message: string) => void
}

const asDeclared: ReadingOptions = {}

export class SchemaCompiler {
  readonly unknownFormats = new UnknownFormats()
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
      const library = libraryOf(schema)
      const validate = library.validator?.(schema)
      const parsing =
        validate === undefined
          ? this.#validatedByAjv(schema, side, reading)
          : this.#validatedByLibrary(library, schema, side, reading, validate)
      if (this.#options.precompile) parsing[side === 'input' ? 'parser' : 'writer']()
      return { ...parsing, shape: shapeOf(parsing.root), traits: library.traits, reading }
    })
  }

  #document(schema: JsonSchema, side: Side): Described {
    const validator: () => Validator = lazy(() => new Validator(this.#validators, document))
    const document = normalize(schema, this.#options.shared, node => validator().test(node), side)
    return {
      ...document,
      validator,
      writer: lazy(() => writerOf(shapeOf(document.root)).compiled()),
      issues: value => issuesOf(validator(), document.root, value, this.#options.maxIssues)
    }
  }

  #warn(message: string): void {
    this.#options.warn(beingDeclared() + message)
  }

  /** Names each option that cannot be applied to a schema without a description. */
  #warnOfUndescribed(library: SchemaLibrary, side: Side, reading: ReadingOptions, error: unknown): void {
    const cause = error === undefined ? '' : ` (${messageOf(error).split('\n')[0]})`
    const { unknownFields = 'keep', defaults = true } = reading
    const isApplied = unknownFields === 'keep' || (unknownFields === 'strip' && library.stripsItself)
    const lost = [
      !isApplied && `unknownFields: '${unknownFields}' is not applied`,
      !defaults && 'defaults: false is not applied',
      side === 'output' && 'a result is not filtered, but passed through its validation, which must be synchronous'
    ].filter(Boolean)
    if (lost.length > 0)
      this.#warn(`the schema gives no JSON Schema${cause}, so ${lost.join(' and ')}; ${library.remedy}`)
  }

  #validatedByLibrary(
    library: SchemaLibrary,
    schema: object,
    side: Side,
    reading: ReadingOptions,
    own: Validate
  ): Parsing {
    const described = descriptionOf(schema, side, error => this.#warnOfUndescribed(library, side, reading, error))
    if (side === 'output' && someSchema(described, node => node['~decoded'] === true)) {
      this.#warn('a codec in a result is not run, so its decoded value is sent; wrap the schema in encoded()')
    }
    const document = this.#document(described, side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    const { unknownFields = 'keep' } = reading
    const hasReadOnly = unknownFields !== 'keep' && someSchema(root, node => node.readOnly === true)
    const writable = hasReadOnly ? library.writableValidator?.(schema) : undefined
    const [required] = hasReadOnly ? dropReadOnly(root, writable === undefined) : []
    if (required !== undefined) {
      this.#warn(`the library requires the readOnly field '${required}', so a client can set it; make it optional`)
    }
    const validate = (value: unknown, sent: unknown): unknown =>
      andThen((writable ?? own)(value), result =>
        result.issues === undefined
          ? result.value
          : new Invalid(
              standardIssues(library.issues, result.issues, { root: shapeOf(root), validator, sent, maxIssues })
            )
      )
    // A library that strips does so after a `preprocess`, which may read fields that are not declared.
    const isStripped = unknownFields === 'strip' && library.stripsItself && (!hasReadOnly || writable)
    const rules = isStripped ? { defaults: reading.defaults } : reading
    const ofNothing = side === 'input' ? valueOfNothing(own) : undefined
    return {
      ...document,
      isOptional: ofNothing !== undefined && ofNothing.value === undefined,
      mayBeAbsent: ofNothing !== undefined || shapeOf(root).fallback !== undefined || root[kFills] === true,
      parser: lazy(() => withInputRules(shapeOf(root), validate, maxIssues, rules))
    }
  }

  #validatedByAjv(schema: object, side: Side, reading: ReadingOptions): Parsing {
    const document = this.#document(descriptionOf(schema, side), side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    checkStructure(document)
    if ((reading.unknownFields ?? 'keep') !== 'keep') dropReadOnly(root)
    if (side === 'input') shareDefaults(root)
    if (reading.files) admitFiles(root)
    checkDocument(document, this.#validators, (node, value) => issuesOf(validator(), node, value, 1)[0])
    const { formats } = this.#validators.ajv
    this.unknownFormats.add(
      [...nodesOf(root)].flatMap(({ format }) => (format === undefined || formats[format] ? [] : format))
    )

    const parser = lazy(() => {
      const isValid = validator().test(root)
      const decode = decoder(shapeOf(root), maxIssues, reading, Object.keys(document.definitions).length > 0)
      return (value: unknown) =>
        decode(value, isValid(value) ? undefined : explain(validator(), root, value, maxIssues))
    })
    const isOptional = isMarkedOptional(schema)
    return { ...document, isOptional, mayBeAbsent: isOptional || shapeOf(root).fallback !== undefined, parser }
  }
}

import { beingDeclared } from '../errors.js'
import { entryOf, lazy, unique } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './json/ajv.js'
import { checkDocument, checkStructure } from './json/check.js'
import { decoder, type ReadingOptions } from './read/decode.js'
import { explain, issuesOf } from './read/explain.js'
import { admitFiles } from './files.js'
import type { Issue } from './invalid.js'
import { invalidSchema, type JsonSchema, nodesOf, ownConjunctsOf, type Side, someSchema } from './json-schema.js'
import { descriptionOf, isSchemaLike, libraryOf } from './libraries/index.js'
import type { LibraryTraits, SchemaLibrary, Validate } from './libraries/library.js'
import { explainingNesting } from './libraries/nesting.js'
import { lostOptions, type Parsing, parsingBy } from './libraries/parsing.js'
import { isMarkedOptional } from './json/typebox-marks.js'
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
export interface PreparedSchema extends SchemaDocument, Parsing {
  /** What the schema means. */
  readonly shape: Shape
  /** Whether it has a string of the format `binary`, at any depth. */
  readonly hasFiles: boolean
  readonly traits: LibraryTraits
  readonly reading: ReadingOptions
  /** Writes a handler's value as JSON. */
  readonly writer: () => Writer
  /** What is wrong with a value as it travels. */
  readonly issues: (value: unknown) => readonly Issue[]
}

type Described = Pick<PreparedSchema, 'root' | 'definitions' | 'writer' | 'issues'> & { validator: () => Validator }

/** What is worked out of a schema when it is first asked for. Start-up asks little of most, and nothing of a result's. */
class Examined {
  readonly #root: JsonSchema
  #shape: Shape | undefined
  #hasFiles: boolean | undefined

  constructor(root: JsonSchema) {
    this.#root = root
  }

  get shape(): Shape {
    return (this.#shape ??= shapeOf(this.#root))
  }

  get hasFiles(): boolean {
    return (this.#hasFiles ??= someSchema(this.#root, ({ format }) => format === 'binary'))
  }
}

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
          ? explainingNesting(library, schema, () => this.#validatedByAjv(schema, side, reading))
          : this.#validatedByLibrary(library, schema, side, reading, validate)
      if (this.#options.precompile) parsing[side === 'input' ? 'parser' : 'writer']()
      return Object.assign(new Examined(parsing.root), parsing, { traits: library.traits, reading })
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

  #validatedByLibrary(
    library: SchemaLibrary,
    schema: object,
    side: Side,
    reading: ReadingOptions,
    own: Validate
  ): Described & Parsing {
    const warn = (message: string): void => this.#options.warn(beingDeclared() + message)
    const described = descriptionOf(schema, side, lostOptions(library, reading))
    // The warnings are in the description, so that they are found inside a page too.
    const warnings = [...nodesOf(described)].flatMap(node => (node['~warning'] as string | string[] | undefined) ?? [])
    unique(warnings).forEach(warn)
    const document = this.#document(described, side)
    // A result's schema is never asked what it makes of a value.
    if (side === 'output') return { ...document, isOptional: false, mayBeAbsent: false, parser: () => own }
    const { maxIssues } = this.#options
    return { ...document, ...parsingBy(library, schema, own, { ...document, reading, maxIssues, warn }) }
  }

  #validatedByAjv(schema: object, side: Side, reading: ReadingOptions): Described & Parsing {
    const document = this.#document(descriptionOf(schema, side), side)
    const { root, validator } = document
    const { maxIssues } = this.#options
    checkStructure(document)
    if ((reading.unknownFields ?? 'keep') !== 'keep') dropReadOnly(root)
    if (side === 'input') shareDefaults(root)
    if (reading.files) admitFiles(root)
    const formats = checkDocument(document, this.#validators, (node, value) => issuesOf(validator(), node, value, 1)[0])
    this.unknownFormats.add(formats)

    const parser = lazy(() => {
      const isValid = validator().test(root)
      const decode = decoder(shapeOf(root), maxIssues, reading, Object.keys(document.definitions).length > 0)
      return (value: unknown) =>
        decode(value, isValid(value) ? undefined : explain(validator(), root, value, maxIssues))
    })
    const isOptional = isMarkedOptional(schema)
    const fallback = side === 'input' && ownConjunctsOf(root).length > 0 ? shapeOf(root).fallback : root.default
    return { ...document, isOptional, mayBeAbsent: isOptional || fallback !== undefined, parser }
  }
}

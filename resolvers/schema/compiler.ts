import { beingDeclared } from '../errors.js'
import { entryOf, unique } from '../support.js'
import { type AjvOptions, ValidatorCompiler } from './json/ajv.js'
import { checkDocument, checkStructure } from './json/check.js'
import { decoder, type ReadingOptions } from './read/decode.js'
import { explain, issuesOf } from './read/explain.js'
import { admitFiles, refuseFiles } from './files.js'
import type { Issue } from './invalid.js'
import {
  invalidSchema,
  type JsonSchema,
  nodesOf,
  ownConjunctsOf,
  type Side,
  someSchema,
  type Test
} from './json-schema.js'
import { descriptionOf, isSchemaLike, libraryOf } from './libraries/index.js'
import type { LibraryTraits, SchemaLibrary } from './libraries/library.js'
import type { Parse } from './libraries/large-values.js'
import { explainingNesting } from './libraries/nesting.js'
import { lostOptions, parsingBy } from './libraries/parsing.js'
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

interface SchemaOptions {
  readonly shared: SharedSchemas
  readonly ajv: AjvOptions
  readonly precompile: boolean
  readonly maxIssues: number
  readonly warn: (message: string) => void
}

/** What all the schemas of one registration share. */
interface Context extends SchemaOptions {
  readonly validators: ValidatorCompiler
  readonly unknownFormats: UnknownFormats
}

/**
 * A declared schema, of whatever library, checked and ready for requests. Start-up asks little of most, so the rest is
 * worked out or compiled on first use.
 */
export class PreparedSchema implements SchemaDocument {
  readonly root: JsonSchema
  readonly definitions: SchemaDocument['definitions']
  readonly traits: LibraryTraits
  readonly reading: ReadingOptions
  /** Whether an argument that was not sent is `undefined`. */
  readonly isOptional: boolean = false
  /** Whether an argument need not be sent: it is optional, or has a default of any kind. */
  readonly mayBeAbsent: boolean = false
  readonly #context: Context
  /** Makes the parser of a library that validates for itself. */
  readonly #libraryParser: (() => Parse) | undefined
  #parse: Parse | undefined
  #ajv: Validator | undefined
  #shape: Shape | undefined
  #hasFiles: boolean | undefined

  constructor(library: SchemaLibrary, schema: object, side: Side, reading: ReadingOptions, context: Context) {
    const own = library.validator?.(schema)
    const described = descriptionOf(schema, side, own && lostOptions(library, reading))
    const { root, definitions } = normalize(described, context.shared, this.#test.bind(this), side)
    this.root = root
    this.definitions = definitions
    this.traits = library.traits
    this.reading = reading
    this.#context = context

    if (own === undefined) {
      this.#check(side)
      this.isOptional = isMarkedOptional(schema)
      const fallback = side === 'input' && ownConjunctsOf(root).length > 0 ? shapeOf(root).fallback : root.default
      this.mayBeAbsent = this.isOptional || fallback !== undefined
      return
    }
    const warn = (message: string): void => context.warn(beingDeclared() + message)
    // The warnings are in the description, so that they are found inside a page too.
    unique([...nodesOf(described)].flatMap(node => (node['~warning'] as string | string[] | undefined) ?? [])).forEach(
      warn
    )
    // A result's schema is never asked what it makes of a value.
    if (side === 'output') return
    const validator = (): Validator => this.#validator
    const parsing = parsingBy(library, schema, own, { root, validator, reading, maxIssues: context.maxIssues, warn })
    this.isOptional = parsing.isOptional
    this.mayBeAbsent = parsing.mayBeAbsent
    this.#libraryParser = parsing.createParser
  }

  /** What the schema means. */
  get shape(): Shape {
    return (this.#shape ??= shapeOf(this.root))
  }

  /** Whether it has a string of the format `binary`, at any depth. */
  get hasFiles(): boolean {
    return (this.#hasFiles ??= someSchema(this.root, ({ format }) => format === 'binary'))
  }

  /** Validates and decodes. Gives the value, an `Invalid`, or a promise of either if the schema's own code gives one. */
  parser(): Parse {
    return (this.#parse ??= this.#libraryParser?.() ?? this.#ajvParser())
  }

  /** Writes a handler's value as JSON. */
  writer(): Writer {
    return writerOf(this.shape).compiled()
  }

  /** What is wrong with a value as it travels. */
  issues(value: unknown): readonly Issue[] {
    return issuesOf(this.#validator, this.root, value, this.#context.maxIssues)
  }

  get #validator(): Validator {
    return (this.#ajv ??= new Validator(this.#context.validators, this))
  }

  #test(node: JsonSchema): Test {
    return this.#validator.test(node)
  }

  /** Stops start-up for a mistake in a schema that Ajv validates, and rewrites the schema as its options ask. */
  #check(side: Side): void {
    const { root, reading } = this
    const { validators, unknownFormats } = this.#context
    checkStructure(this)
    if ((reading.unknownFields ?? 'keep') !== 'keep') dropReadOnly(root)
    if (side === 'input') shareDefaults(root)
    if (reading.files) admitFiles(root)
    if (reading.refusesFiles) refuseFiles(root)
    unknownFormats.add(checkDocument(this, validators, (node, value) => issuesOf(this.#validator, node, value, 1)[0]))
  }

  #ajvParser(): Parse {
    const { root } = this
    const { maxIssues } = this.#context
    const validator = this.#validator
    const isValid = validator.test(root)
    const decode = decoder(this.shape, maxIssues, this.reading, Object.keys(this.definitions).length > 0)
    return value => decode(value, isValid(value) ? undefined : explain(validator, root, value, maxIssues))
  }
}

const asDeclared: ReadingOptions = {}

/** Prepares each schema once for each way in which it is read. */
export class SchemaCompiler {
  readonly unknownFormats = new UnknownFormats()
  readonly #context: Context
  readonly #prepared = new Map<string, WeakMap<object, PreparedSchema>>()

  constructor(options: SchemaOptions) {
    this.#context = { ...options, validators: new ValidatorCompiler(options.ajv), unknownFormats: this.unknownFormats }
  }

  /** Prepares the schema of an argument (`input`) or of a result (`output`). */
  prepare(schema: unknown, side: Side, reading = asDeclared): PreparedSchema {
    if (!isSchemaLike(schema)) throw invalidSchema(`expected a schema, got ${String(schema)}`)
    const { unknownFields = 'keep', defaults = true, files = false, refusesFiles = false } = reading
    const isUsual = unknownFields === 'keep' && defaults && !files && !refusesFiles
    const known = entryOf(
      this.#prepared,
      isUsual ? side : `${unknownFields} ${defaults} ${files} ${refusesFiles}`,
      () => new WeakMap()
    )
    return entryOf(known, schema, () => {
      const library = libraryOf(schema)
      const prepared = explainingNesting(
        library,
        schema,
        () => new PreparedSchema(library, schema, side, reading, this.#context)
      )
      if (this.#context.precompile) prepared[side === 'input' ? 'parser' : 'writer']()
      return prepared
    })
  }
}

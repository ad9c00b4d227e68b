import type { ErrorObject, ValidateFunction } from 'ajv'
import { entryOf } from '../../support.js'
import type { Recursion, ValidatorCompiler } from './ajv.js'
import type { JsonSchema, Test } from '../json-schema.js'
import type { SchemaDocument } from './normalize.js'
import { inOnePass } from '../pass.js'
import { descendsTwice, recursiveNodes } from './recursion.js'
import { rememberedRef } from './remembered-ref.js'
import { scalarTest } from './scalar-test.js'

/**
 * Validates values against the nodes of one document. Ajv stops at the first error, since collecting all would let a
 * small body fill the heap; `explain` then finds as many as may be reported.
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

  /** The error at which Ajv stops. */
  errorOf(schema: JsonSchema, value: unknown): Partial<ErrorObject> | undefined {
    const validate = this.#compile(schema)
    inOnePass(validate, value) // a pass of its own, since a remembered verdict has no error to tell
    return validate.errors?.at(-1)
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
}

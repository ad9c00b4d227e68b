import type { Field } from '../binding/field.js'
import type { ModelState } from '../model.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { encode } from '../schema/encode.js'
import { isObject } from '../support.js'
import { declaredJson, fieldsAsGiven, fieldsToKeep, isTransformed, storedJson, type Values } from './json-form.js'
import { copyWithFields } from './overlay.js'

/** One attribute of the model, while a form is bound onto it. */
export class Attribute {
  /** What the model has under this name, as a client would send it. */
  readonly json: Values | undefined
  readonly #model: ModelState
  readonly #name: string
  readonly #schema: PreparedSchema
  readonly #base: Values | undefined
  /** Whether the application made the value, so that its fields are what a handler expects, and not JSON. */
  readonly #isLive: boolean

  constructor(model: ModelState, name: string, schema: PreparedSchema) {
    const present = model.values[name]
    this.#model = model
    this.#name = name
    this.#schema = schema
    this.#isLive = !model.restored.has(present) && !model.encoders.has(name)
    if (!isObject(present)) return
    this.#base = present
    this.json = this.#isLive
      ? declaredJson(schema.root, present)
      : (storedJson(schema.root, model.keptForm(name, present)) as Values)
  }

  /** Puts a valid value in the model. `given` is what the schema made it from. */
  accept(value: unknown, given: Values, sent: Field): unknown {
    const { root, traits } = this.#schema
    if (isObject(value) && !isTransformed(root)) return this.acceptFields(value, given, sent)
    this.#model.encoders.set(this.#name, current => (traits.undoesTransforms ? encode(root, current) : given))
    return (this.#model.values[this.#name] = value)
  }

  /** Puts decoded fields in the model, on top of those that it had. */
  acceptFields(fields: Values, given: Values, sent: Field): Values {
    const { root, traits } = this.#schema
    const { values, encoders } = this.#model
    const base = isTransformed(root) ? undefined : this.#base
    const value = base === undefined ? fields : copyWithFields(root, base, fields, this.#isLive ? sent : undefined)
    const earlier = encoders.get(this.#name)
    const ownFields = traits.undoesTransforms
      ? (current: Values) => fieldsToKeep(root, current)
      : fieldsAsGiven(given, value)
    encoders.set(this.#name, current =>
      isObject(current) ? { ...((earlier?.(current) ?? current) as Values), ...ownFields(current) } : current
    )
    return (values[this.#name] = value)
  }
}

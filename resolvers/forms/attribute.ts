import type { Field } from '../binding/field.js'
import type { ModelState } from '../model.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { encode } from '../schema/encode.js'
import { isTransformed } from '../schema/shape/walk.js'
import { isObject } from '../support.js'
import { declaredJson, fieldsAsGiven, fieldsToKeep, storedJson, type Values } from './json-form.js'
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
  readonly #isLive: boolean = true

  constructor(model: ModelState, name: string, schema: PreparedSchema) {
    const present = model.values[name]
    this.#model = model
    this.#name = name
    this.#schema = schema
    if (!isObject(present)) return
    this.#base = present
    this.#isLive = !model.restored.has(present) && !model.encoders.has(name)
    this.json = this.#isLive
      ? declaredJson(schema.shape, present)
      : (storedJson(schema.shape, model.keptForm(name, present)) as Values)
  }

  /** Puts a valid value in the model. `given` is what the schema made it from. */
  accept(value: unknown, given: Values, sent: Field): unknown {
    const { shape, traits } = this.#schema
    if (isObject(value) && !isTransformed(shape)) return this.acceptFields(value, given, sent)
    this.#model.encoders.set(this.#name, current => (traits.undoesTransforms ? encode(shape, current) : given))
    return (this.#model.values[this.#name] = value)
  }

  /** Puts decoded fields in the model, on top of those that it had. */
  acceptFields(fields: Values, given: Values, sent: Field): Values {
    const { shape, traits } = this.#schema
    const { values, encoders } = this.#model
    const base = isTransformed(shape) ? undefined : this.#base
    const value = base === undefined ? fields : copyWithFields(shape, base, fields, this.#isLive ? sent : undefined)
    const earlier = encoders.get(this.#name)
    const ownFields = traits.undoesTransforms
      ? (current: Values) => fieldsToKeep(shape, current)
      : fieldsAsGiven(given, value)
    encoders.set(this.#name, current =>
      isObject(current) ? { ...((earlier?.(current) ?? current) as Values), ...ownFields(current) } : current
    )
    return (values[this.#name] = value)
  }
}

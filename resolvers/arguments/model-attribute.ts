import { validateConverted } from '../binding/binder.js'
import { Field, fieldTree } from '../binding/field.js'
import { fieldReader, shapeOf } from '../binding/field-reader.js'
import { parametersOf, placeOfParameter } from '../body/parameters.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import type { PreparedSchema } from '../schema/compiler.js'
import { encode } from '../schema/encode.js'
import { BadArgument, fieldName, Invalid, type Issue } from '../schema/invalid.js'
import { type JsonSchema, propertiesOf } from '../schema/json-schema.js'
import { andThen, isObject, lazy } from '../support.js'
import { namedArgument, type NamedArgumentFactory, resolverFor, type TextOptions } from './argument.js'
import { BindingResult } from './binding-result.js'
import type { ArgumentResolver, Parameter, Resolve } from './contract.js'
import { requestParamResolver } from './request-param.js'
import { bindOptionsOf, schemaOf } from './text-source.js'

export interface ModelAttributeOptions extends TextOptions {
  /** `false` gives the attribute as the model has it, and takes nothing from the request. */
  readonly binding?: boolean
}

/** An object filled from request parameters and path variables, on top of the model's value of that name, if any. */
export const modelAttribute: NamedArgumentFactory<'modelAttribute', ModelAttributeOptions> =
  namedArgument('modelAttribute')

type Values = Record<string, unknown>

/** The declared fields of `base`, under those that were sent. A field that was sent empty is cleared. */
function overlay(schema: JsonSchema, base: Values, sent: Field, bound: Values): Values {
  const merged = { ...bound }
  for (const [name, property] of propertiesOf(schema)) {
    const field = sent.members.get(name)
    const [was, is] = [base[name], bound[name]]
    if (field !== undefined && isObject(was) && isObject(is)) merged[name] = overlay(property, was, field, is)
    else if (field === undefined && was !== undefined && !sent.members.has(`_${name}`)) merged[name] = was
  }
  return merged
}

/** A copy of `base` with its declared fields replaced. The original may be shared, and is left as it is. */
function applied(schema: JsonSchema, base: Values, values: Values): Values {
  const copy = Object.assign(Object.create(Object.getPrototypeOf(base) as object | null) as Values, base, values)
  for (const [name, property] of propertiesOf(schema)) {
    const [was, is] = [base[name], values[name]]
    if (is === undefined) Reflect.deleteProperty(copy, name)
    else if (isObject(was) && isObject(is) && propertiesOf(property).size > 0) copy[name] = applied(property, was, is)
  }
  return copy
}

/** Records the outcome in the model, where the view, the session and a `bindingResult` find it. */
function publish(
  exchange: Exchange,
  name: string,
  value: unknown,
  { root }: PreparedSchema,
  isDecoded: boolean
): unknown {
  const { model } = exchange
  if (isDecoded) model.encoders.set(name, current => ({ ...(current as Values), ...(encode(root, current) as Values) }))
  return (model.values[name] = value)
}

function prepareObject(parameter: Parameter): Resolve {
  const { name, site } = parameter
  const schema = schemaOf(parameter)
  const { root } = schema
  const options = bindOptionsOf(parameter)
  const isBinding = parameter.options.binding !== false
  const read = lazy(() => fieldReader(root, options))
  const properties = [...propertiesOf(root).keys()]
  site.needs.upload = true

  return request => {
    const exchange = exchangeOf(request)
    const { model, variables } = exchange
    const typed = isBinding ? parametersOf(exchange, options.limits) : {}
    const sent = fieldTree(typed, options.limits)
    for (const key of isBinding ? properties : []) {
      if (Object.hasOwn(variables, key)) sent.members.set(key, new Field().add(variables[key]))
    }
    const issues: Issue[] = []
    const bound = (read()(sent, [], issues) ?? {}) as Values
    const present = model.values[name]
    const base = isObject(present) ? present : undefined
    const isEmpty = base === undefined && issues.length === 0 && Object.keys(bound).length === 0
    if (isEmpty && (options.optional || schema.isOptional)) return undefined
    const encoded =
      base === undefined || model.restored.has(base) ? structuredClone(base) : (encode(root, base) as Values)
    const merged = encoded === undefined ? bound : overlay(root, encoded, sent, bound)

    return andThen(validateConverted(schema, merged, issues), value => {
      if (!(value instanceof Invalid)) {
        model.bindings.set(name, new BindingResult([], typed))
        return publish(exchange, name, base === undefined ? value : applied(root, base, value as Values), schema, true)
      }
      const errors = value.issues.map(({ path, reason }) => {
        const field = String(path[0])
        return {
          in: Object.hasOwn(variables, field) ? 'path' : placeOfParameter(exchange, field),
          name: fieldName(path),
          reason
        }
      })
      if (!site.tolerated?.has(name)) return new BadArgument(errors)
      model.bindings.set(name, new BindingResult(errors, typed))
      // A field that is not valid keeps the value that it had, so that nothing invalid reaches the session.
      const valid = Object.entries(bound).filter(([key]) => !value.issues.some(({ path }) => path[0] === key))
      return publish(exchange, name, { ...base, ...Object.fromEntries(valid) }, schema, false)
    })
  }
}

/** A value that is not an object is the model's if that has one, and otherwise the request parameter of that name. */
function prepareSingle(parameter: Parameter): Resolve {
  const { name } = parameter
  const fromRequest = requestParamResolver.prepare(parameter)
  return (request, reply) => {
    const { values } = exchangeOf(request).model
    if (Object.hasOwn(values, name)) return values[name]
    return andThen(fromRequest(request, reply), value =>
      value instanceof BadArgument ? value : (values[name] = value)
    )
  }
}

const bindsObject = (parameter: Parameter): boolean => shapeOf(schemaOf(parameter).root) === 'object'

export const modelAttributeResolver: ArgumentResolver = resolverFor('modelAttribute', {
  prepare(parameter) {
    parameter.site.needs.model = true
    return bindsObject(parameter) ? prepareObject(parameter) : prepareSingle(parameter)
  },
  describe(parameter) {
    if (parameter.options.binding === false || !bindsObject(parameter)) return []
    return [{ in: 'parameter', schema: parameter.schema }]
  }
})

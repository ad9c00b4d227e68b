import { validateConverted, whenAbsent } from '../binding/binder.js'
import { Field, fieldTree } from '../binding/field.js'
import { fieldReader } from '../binding/field-reader.js'
import { layoutOf } from '../schema/shape/text.js'
import { isSpent } from '../binding/reading.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import { Attribute } from '../forms/attribute.js'
import { validFieldsParser } from '../forms/field-parser.js'
import type { Values } from '../forms/json-form.js'
import { overlay } from '../forms/overlay.js'
import { hasPlugin } from '../plugins.js'
import { memberOf } from '../schema/member-access.js'
import { BadArgument, badText, Invalid, type Issue } from '../schema/invalid.js'
import { withHeldFiles } from '../schema/kept-file.js'
import { fieldsOf } from '../schema/shape/fields.js'
import { andThen, lazy } from '../support.js'
import { type FieldOptions, namedArgument, type NamedArgumentFactory, type TextOptions } from './argument.js'
import { BindingResult, hasBindingResult } from './binding-result.js'
import { fieldOptions, textOptions } from './traits.js'
import { type ArgumentResolver, type Parameter, type Resolve, resolverFor } from './contract.js'
import { formReader } from './form-fields.js'
import { parametersOf, placeOfParameter } from './parameters.js'
import { requestParamResolver } from './request-param.js'
import { bindOptionsOf, orRefusal, schemaOf } from './text-source.js'

export interface ModelAttributeOptions extends TextOptions, FieldOptions {
  /** `false` gives the attribute as the model has it, and takes nothing from the request. */
  readonly binding?: boolean
}

/** An object filled from request parameters and path variables, on top of the model's value of that name, if any. */
export const modelAttribute: NamedArgumentFactory<'modelAttribute', ModelAttributeOptions> =
  namedArgument('modelAttribute')

function placeOfField(field: string, { request, variables }: Exchange): string {
  return Object.hasOwn(variables, field) ? 'path' : placeOfParameter(request, field)
}

function prepareObject(parameter: Parameter): Resolve {
  const { name, owner } = parameter
  const schema = schemaOf(parameter)
  const { shape } = schema
  const options = bindOptionsOf(parameter)
  const isBinding = parameter.options.binding !== false
  const isTolerated = hasBindingResult(parameter)
  const read = lazy(() => fieldReader(shape, options, true))
  const parseFields = lazy(() => validFieldsParser(parameter.schema as object, schema, owner.environment.schemas))
  const variables = isBinding ? (owner.variables?.flat() ?? [...fieldsOf(shape).keys()]) : []
  const fromPath = variables.filter(key => fieldsOf(shape).has(key))
  const isOptional = options.optional || schema.isOptional
  // What goes into a session must be noted as it was bound, before the handler can change it.
  const usesModel = isTolerated || hasPlugin(owner.environment.app, '@fastify/session')
  const formOf = isBinding ? formReader(parameter) : () => new Field()

  const held = <T>(value: T): T => (options.hasFiles ? (withHeldFiles(value) as T) : value)

  /** A field that is not valid keeps the value that it had, so that nothing invalid reaches the session. */
  function acceptValidFields(attribute: Attribute, given: Values, sent: Field, { issues }: Invalid): unknown {
    // Once the errors are used up, the remaining fields have not been looked at, so none counts as valid.
    const bad = new Set(isSpent(issues, options.limits) ? fieldsOf(shape).keys() : issues.map(({ path }) => path[0]))
    const json = Object.fromEntries(
      [...fieldsOf(shape).keys()].map(key => [key, memberOf(bad.has(key) ? (attribute.json ?? {}) : given, key)])
    )
    const accepted = new Field()
    for (const [key, field] of sent.members) if (!bad.has(key)) accepted.members.set(key, field)
    return andThen(parseFields()(json, attribute.json), fields =>
      attribute.acceptFields(held(fields), held(json), accepted)
    )
  }

  function bind(exchange: Exchange, sent: Field): unknown {
    for (const key of fromPath) {
      if (!Object.hasOwn(exchange.variables, key)) continue
      sent.members.set(key, Object.assign(new Field().add(exchange.variables[key]), { isInPath: true }))
    }
    const issues: Issue[] = []
    const attribute = usesModel || exchange.hasModel ? new Attribute(exchange.model, name, schema) : undefined
    const base = attribute?.json
    sent.edits(base)
    const bound = (read()(sent, [], issues) ?? {}) as Values
    if (isOptional && base === undefined && issues.length === 0 && Object.keys(bound).length === 0) return undefined
    const merged = base === undefined ? bound : overlay(shape, base, sent, bound)
    // What the model had is not the client's, and so is never refused as unknown.
    const isLenient = options.rejectsUnknown && base !== undefined
    const judge = isLenient ? schemaOf(parameter, { unknownFields: 'strip' }) : schema

    const parsed = validateConverted(judge, merged, issues, options.limits)
    return parsed instanceof Promise
      ? parsed.then(value => conclude(exchange, attribute, sent, merged, value))
      : conclude(exchange, attribute, sent, merged, parsed)
  }

  /** Notes in the model what the schema has made of `merged`, and gives the argument's value. */
  function conclude(
    exchange: Exchange,
    attribute: Attribute | undefined,
    sent: Field,
    merged: Values,
    parsed: unknown
  ): unknown {
    const given = held(merged)
    const value = held(parsed)
    const isValid = !(value instanceof Invalid)
    const errors = isValid ? [] : badText(value, field => placeOfField(field, exchange)).errors
    if (isTolerated) exchange.model.bindings.set(name, new BindingResult(exchange, errors, sent, given))
    else if (!isValid) return new BadArgument(errors)
    if (attribute === undefined) {
      exchange.addToModel(model => new Attribute(model, name, schema).accept(value, given, sent))
      return value
    }
    return isValid ? attribute.accept(value, given, sent) : acceptValidFields(attribute, merged, sent, value)
  }

  return request => {
    const exchange = exchangeOf(request)
    const sent = formOf(exchange)
    return sent instanceof Field ? bind(exchange, sent) : sent.then(gathered => bind(exchange, gathered))
  }
}

/** Resolves to what an argument is when nothing was sent for it: its default, nothing, or an error. */
function prepareAbsent(parameter: Parameter): Resolve {
  const { name, options } = parameter
  const absent = whenAbsent(schemaOf(parameter), options.optional === true)
  return request => orRefusal(absent(), invalid => badText(invalid, placeOfParameter(request, name), name))
}

/** A value that is not an object is the model's if that has one, and otherwise the request parameter of that name. */
function prepareSingle(parameter: Parameter): Resolve {
  const { name } = parameter
  const isTolerated = hasBindingResult(parameter)
  const isBinding = parameter.options.binding !== false
  const fromRequest = isBinding ? requestParamResolver.prepare(parameter) : prepareAbsent(parameter)
  const { limits } = bindOptionsOf(parameter)
  return (request, reply) => {
    const exchange = exchangeOf(request)
    const { values, bindings } = exchange.model
    if (Object.hasOwn(values, name)) return values[name]
    return andThen(fromRequest(request, reply), value => {
      const errors = value instanceof BadArgument ? value.errors : undefined
      if (isTolerated) {
        const sent = isBinding ? fieldTree(parametersOf(request, limits), limits) : undefined
        bindings.set(name, new BindingResult(exchange, errors, sent))
      } else if (errors !== undefined) return value
      return errors === undefined ? (values[name] = value) : undefined
    })
  }
}

const bindsObject = (parameter: Parameter): boolean => layoutOf(schemaOf(parameter).shape) === 'object'

export const modelAttributeResolver: ArgumentResolver = resolverFor('modelAttribute', {
  traits: {
    options: [...textOptions, 'binding', ...fieldOptions],
    hasClientFields: true,
    takesFiles: true,
    binds: 'attribute'
  },
  prepare(parameter) {
    parameter.owner.needs.model = true
    return bindsObject(parameter) ? prepareObject(parameter) : prepareSingle(parameter)
  },
  describe(parameter) {
    if (parameter.options.binding === false || !bindsObject(parameter)) return []
    return [{ in: schemaOf(parameter).reading.files ? 'file' : 'parameter', schema: parameter.schema }]
  }
})

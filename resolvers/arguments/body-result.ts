import { fieldReader } from '../binding/field-reader.js'
import { layoutOf } from '../schema/shape/text.js'
import { isSpent } from '../binding/reading.js'
import { exchangeOf } from '../exchange.js'
import { validFieldsParser } from '../forms/field-parser.js'
import { BadArgument, stepsOfError } from '../schema/invalid.js'
import { fieldsOf } from '../schema/shape/fields.js'
import { andThen, isPlainObject, lazy } from '../support.js'
import { BindingResult } from './binding-result.js'
import type { Parameter, Resolve } from './contract.js'
import { isReplaced, textFieldsOf } from './document.js'
import { bindOptionsOf, schemaOf } from './text-source.js'

/** Hands the errors of a body to its binding result, and the handler the fields that were valid. */
export function withBindingResult(parameter: Parameter, resolve: Resolve): Resolve {
  const { limits, schemas } = parameter.owner.environment
  const schema = schemaOf(parameter)
  const read = lazy(() => fieldReader(schema.shape, bindOptionsOf(parameter)))
  const parseFields = lazy(() => validFieldsParser(parameter.schema as object, schema, schemas))

  return (request, reply) =>
    andThen(resolve(request, reply), value => {
      const exchange = exchangeOf(request)
      const { body } = exchange
      const errors = value instanceof BadArgument ? value.errors : undefined
      // A body that is missing or cannot be parsed has no fields to report on.
      if (errors !== undefined && request.body === undefined) return value
      // An argument of text or bytes takes even a body that could not be parsed as what its label says.
      const sent =
        body === undefined || body.failure || isReplaced(request, body) ? undefined : textFieldsOf(body, limits)
      const json = sent === undefined ? request.body : read()(sent, [], [])
      exchange.model.bindings.set(parameter.name, new BindingResult(exchange, errors, sent, json))
      if (errors === undefined) return value
      if (layoutOf(schema.shape) !== 'object') return undefined
      // Once the errors are used up, the remaining fields have not been looked at, so none counts as valid.
      if (isSpent(errors, limits)) return {}
      const [declared, bad] = [fieldsOf(schema.shape), new Set(errors.map(error => stepsOfError(error)[0]))]
      const fields = Object.entries(isPlainObject(json) ? json : {})
      return parseFields()(Object.fromEntries(fields.filter(([key]) => declared.has(key) && !bad.has(key))))
    })
}

import { parameterBinder, recordBinder } from '../binding/binder.js'
import { badText } from '../schema/invalid.js'
import { type FieldOptions, namedArgument, type NamedArgumentFactory, type TextOptions } from './argument.js'
import { fieldOptions, textOptions } from './traits.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { parametersOf, placeOfParameter } from './parameters.js'
import { bindOptionsOf, describeIn, expectedIn, onFirstUse, orRefusal, schemaOf, takesAll } from './text-source.js'

/** A parameter from the query, or from a form body. */
export const requestParam: NamedArgumentFactory<'requestParam', TextOptions & FieldOptions> =
  namedArgument('requestParam')

export const requestParamResolver: ArgumentResolver = resolverFor('requestParam', {
  traits: { options: [...textOptions, ...fieldOptions], hasClientFields: true },
  prepare(parameter) {
    const { name, owner } = parameter
    const schema = schemaOf(parameter)
    const options = bindOptionsOf(parameter)
    const isAll = takesAll(parameter)
    const bind = onFirstUse(() => (isAll ? recordBinder(schema, options) : parameterBinder(schema, name, options)))
    const expected = isAll ? expectedIn(parameter) : undefined
    owner.needs.upload = true

    return request => {
      const value = bind(parametersOf(request, options.limits), expected?.(request))
      if (typeof value !== 'object') return value
      return orRefusal(value, invalid =>
        badText(invalid, sent => placeOfParameter(request, sent), isAll ? undefined : name)
      )
    }
  },
  describe: describeIn('parameter')
})

import type { FastifyRequest } from 'fastify'
import { whenAbsent } from '../binding/binder.js'
import { fault } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { storedJson } from '../forms/json-form.js'
import { requirePlugin } from '../plugins.js'
import { encode } from '../schema/encode.js'
import { badText, fieldName, type Invalid } from '../schema/invalid.js'
import { readStored, sessionValue } from '../session/store.js'
import { namedArgument, type NamedArgumentFactory, type ValueOptions } from './argument.js'
import { type ArgumentResolver, type Parameter, type Resolve, resolverFor } from './contract.js'
import { orRefusal, schemaOf } from './text-source.js'

/** A property that a hook or an interceptor has set on the request, or a value that a `forward:` handed over. */
export const requestAttribute: NamedArgumentFactory<'requestAttribute', ValueOptions> =
  namedArgument('requestAttribute')

/** A value in the session, or a model attribute that a controller keeps there. */
export const sessionAttribute: NamedArgumentFactory<'sessionAttribute', ValueOptions> =
  namedArgument('sessionAttribute')

/** A missing attribute is the client's doing, as in Spring. One that breaks its schema is the server's. */
function prepareAttribute(
  parameter: Parameter,
  place: string,
  find: (request: FastifyRequest) => unknown,
  check: (value: unknown, refuse: (invalid: Invalid) => never) => unknown
): Resolve {
  const { name, options } = parameter
  const absent = whenAbsent(schemaOf(parameter), options.optional === true)
  const refuse = ({ issues }: Invalid): never => {
    const reasons = issues.map(({ path, reason }) => `${fieldName([name, ...path])} ${reason}`)
    throw fault('FST_MVC_INVALID_ATTRIBUTE', `The ${place} attribute is not valid: ${reasons.join('; ')}`)
  }
  return request => {
    const value = find(request)
    if (value === undefined || value === null) return orRefusal(absent(), invalid => badText(invalid, place, name))
    return parameter.schema === undefined ? value : check(value, refuse)
  }
}

export const requestAttributeResolver: ArgumentResolver = resolverFor('requestAttribute', {
  traits: { options: ['optional'], refuses: 'always' },
  prepare(parameter) {
    const { name } = parameter
    const schema = schemaOf(parameter)
    const find = (request: FastifyRequest): unknown =>
      exchangeOf(request).attributes?.[name] ?? Reflect.get(request, name)
    // The value never was text. It is checked in the form that it would travel in, and then given as it is.
    return prepareAttribute(parameter, 'request', find, (value, refuse) => {
      if (!schema.traits.undoesTransforms) return orRefusal(schema.parser()(value), refuse)
      const issues = schema.issues(encode(schema.shape, value))
      return issues.length === 0 ? value : refuse({ issues })
    })
  }
})

export const sessionAttributeResolver: ArgumentResolver = resolverFor('sessionAttribute', {
  traits: { options: ['optional'], refuses: 'always' },
  prepare(parameter) {
    const { name, owner } = parameter
    requirePlugin(owner.environment.app, '@fastify/session')
    const schema = schemaOf(parameter)
    const find = (request: FastifyRequest): unknown =>
      sessionValue(request, name) ?? structuredClone(readStored(request).model?.[name])
    return prepareAttribute(parameter, 'session', find, (value, refuse) =>
      orRefusal(schema.parser()(storedJson(schema.shape, value)), refuse)
    )
  }
})

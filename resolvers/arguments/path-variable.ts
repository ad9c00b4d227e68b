import type { TextValues } from '../binding/field.js'
import { invalidDeclaration } from '../errors.js'
import { namedArgument, type NamedArgumentFactory } from './argument.js'
import { textOptions } from './traits.js'
import { type ArgumentResolver, type Parameter, resolverFor } from './contract.js'
import { describeIn, schemaOf, sourceBinder, takesAll } from './text-source.js'

/** A `{variable}` of the pattern, decoded. */
export const pathVariable: NamedArgumentFactory<'pathVariable'> = namedArgument('pathVariable')

/** A required variable must be in every pattern of the mapping, and an optional one in some. */
function checkDeclared(parameter: Parameter): void {
  const { name, options, owner } = parameter
  if (owner.variables === undefined || takesAll(parameter)) return
  const schema = schemaOf(parameter)
  const mayBeAbsent = options.optional === true || schema.mayBeAbsent || schema.traits.decidesAbsence
  const having = owner.variables.filter(names => names.includes(name)).length
  if (having === 0) throw invalidDeclaration(`the pattern has no variable {${name}}; add it, or correct the name`)
  if (having < owner.variables.length && !mayBeAbsent) {
    throw invalidDeclaration(`only some of the patterns have {${name}}; make the argument optional`)
  }
}

export const pathVariableResolver: ArgumentResolver = resolverFor('pathVariable', {
  traits: { options: textOptions, refuses: 'bySchema' },
  prepare(parameter) {
    checkDeclared(parameter)
    const bind = sourceBinder(parameter, 'path')
    return request => bind(request.params as TextValues)
  },
  describe: describeIn('path')
})

import type { TextValues } from '../binding/field.js'
import { invalidDeclaration } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { badText, Invalid } from '../schema/invalid.js'
import { namedArgument, type NamedArgumentFactory, type TextOptions } from './argument.js'
import { textOptions } from './traits.js'
import { type ArgumentResolver, resolverFor } from './contract.js'
import { mergeValues } from './parameters.js'
import { describeIn, sourceBinder, takesAll } from './text-source.js'

export interface MatrixOptions extends TextOptions {
  /** The path variable whose segment to look in. The default is all of them. */
  readonly pathVariable?: string
}

/** A `;name=value` pair in the segment of a path variable, as in `/cars/7;color=red`. */
export const matrixVariable: NamedArgumentFactory<'matrixVariable', MatrixOptions> = namedArgument('matrixVariable')

const ambiguous = new Invalid('is in more than one segment of the path')

export const matrixVariableResolver: ArgumentResolver = resolverFor('matrixVariable', {
  traits: { options: [...textOptions, 'pathVariable'] },
  prepare(parameter) {
    const { name, owner } = parameter
    const { pathVariable: variable } = parameter.options as MatrixOptions
    if (owner.variables?.every(names => (variable === undefined ? names.length === 0 : !names.includes(variable)))) {
      throw invalidDeclaration(
        `a matrix variable belongs to a path variable; add {${variable ?? 'one'}} to the pattern`
      )
    }
    if (owner.environment.binding.matrixContent === 'reject') {
      throw invalidDeclaration("no matrix variable can arrive while binding.matrixContent is 'reject'")
    }
    const bind = sourceBinder(parameter, 'matrix')
    const isAll = takesAll(parameter)
    return request => {
      const all = exchangeOf(request).matrixVariables
      const segments = variable === undefined ? Object.values(all) : [all[variable] ?? {}]
      if (!isAll && segments.filter(values => Object.hasOwn(values, name)).length > 1) {
        return badText(ambiguous, 'matrix', name)
      }
      return bind(segments.length === 0 ? {} : (segments as TextValues[]).reduce(mergeValues))
    }
  },
  describe: describeIn('matrix')
})

// The one place where source text is generated. Loops over keys and closures that every handler shares make each
// property access megamorphic, and that took more time than the conversions themselves.
import { textBinder } from '../binding/binder.js'
import { shapeOf, untickedValue } from '../binding/field-reader.js'
import type { Limits } from '../limits.js'
import { Invalid } from '../schema/invalid.js'
import { hasCodec, someSchema } from '../schema/json-schema.js'
import type { ArgumentComposite } from './composite.js'
import type { Parameter } from './contract.js'
import { bindOptionsOf, schemaOf } from './text-source.js'

type ResolveAll = ArgumentComposite['resolve']

const sources: Readonly<Record<string, string>> = {
  pathVariable: 'params',
  requestParam: 'query',
  requestHeader: 'headers'
}

/** Whether an argument is one text, converted by none of the user's code. A checkbox also has its marker to look for. */
function isSingleText(parameter: Parameter): boolean {
  if (!Object.hasOwn(sources, parameter.kind)) return false
  const { root, isStandard } = schemaOf(parameter)
  return !isStandard && !someSchema(root, hasCodec) && shapeOf(root) === 'scalar' && untickedValue(root) === undefined
}

/**
 * The composite as straight code, for a request that has no exchange. It leaves the request to the composite if any value
 * is bad, and is the composite itself if any argument is more than one text.
 */
export function inlined({ parameters, undeclared, resolve }: ArgumentComposite, limits: Limits): ResolveAll {
  const all = parameters.map(({ parameter }) => parameter)
  if (!all.every(isSingleText)) return resolve
  const text = JSON.stringify // every name in the source goes through this
  const steps = all.map(({ kind, name }, index) => {
    const source = `request.${sources[kind]}[${text(kind === 'requestHeader' ? name.toLowerCase() : name)}]`
    return `const value${index} = bind${index}(${source})
      if (value${index} instanceof Invalid) return resolve(request, reply)`
  })
  const members = [
    ...all.map(({ key }, index) => `${text(key)}: value${index}`),
    ...undeclared.map(name => `${text(name)}: request.params[${text(name)}]`)
  ]
  // A longer URL may hold more parameters than the limit, which the composite checks.
  const body = `return (request, reply) => {
    if (request.raw.url.length > ${2 * limits.parameters}) return resolve(request, reply)
    ${steps.join('\n')}
    return { ${members.join(', ')} }
  }`
  const binders = all.map(parameter => textBinder(schemaOf(parameter), bindOptionsOf(parameter)))
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it holds nothing from a request
  const create = new Function('resolve', 'Invalid', ...binders.map((_, index) => `bind${index}`), body)
  return (create as (...parts: unknown[]) => ResolveAll)(resolve, Invalid, ...binders)
}

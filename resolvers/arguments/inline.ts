// The one place where source text is generated. Loops over keys and closures that every handler shares make each
// property access megamorphic, and that took more time than the conversions themselves.
import { textBinder } from '../binding/binder.js'
import { shapeOf, untickedValue } from '../binding/field-reader.js'
import { mayHaveBody } from '../http/conditional.js'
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
  const { kind, site } = parameter
  if (!Object.hasOwn(sources, kind) || site.variables === undefined) return false
  if (kind === 'requestParam' && mayHaveBody(site.methods)) return false // it may be in a form
  const { root, isStandard } = schemaOf(parameter)
  return !isStandard && !someSchema(root, hasCodec) && shapeOf(root) === 'scalar' && untickedValue(root) === undefined
}

const text = JSON.stringify // every name in the source goes through this

function stepFor({ kind, name, site }: Parameter, index: number): string {
  const value = `value${index}`
  const source = `request.${sources[kind]}[${text(kind === 'requestHeader' ? name.toLowerCase() : name)}]`
  const doubts = [`${value} instanceof Invalid`]
  if (kind === 'requestParam') {
    // A broken escape, and a URL that is long enough for more parameters than the limit.
    doubts.push(`typeof ${value} === 'string' && ${value}.includes('%')`)
    doubts.push(`request.raw.url.length > ${2 * site.environment.limits.parameters}`)
  }
  return `const ${value} = bind${index}(${source})
    if (${doubts.join(' || ')}) return resolve(request, reply)`
}

/**
 * The composite as straight code. It leaves a request to the composite if any value is in doubt, and is the composite
 * itself if any argument is more than one text.
 */
export function inlined({ parameters, undeclared, resolve }: ArgumentComposite): ResolveAll {
  const all = parameters.map(({ parameter }) => parameter)
  if (!all.every(isSingleText)) return resolve
  const members = [
    ...all.map(({ key }, index) => `${text(key)}: value${index}`),
    ...undeclared.map(name => `${text(name)}: request.params[${text(name)}]`)
  ]
  const body = `return (request, reply) => {
    ${all.map(stepFor).join('\n')}
    return { ${members.join(', ')} }
  }`
  const binders = all.map(parameter => textBinder(schemaOf(parameter), bindOptionsOf(parameter)))
  // eslint-disable-next-line @typescript-eslint/no-implied-eval -- it holds nothing from a request
  const create = new Function('resolve', 'Invalid', ...binders.map((_, index) => `bind${index}`), body)
  return (create as (...parts: unknown[]) => ResolveAll)(resolve, Invalid, ...binders)
}

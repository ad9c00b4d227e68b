// How a list or an object is written in a URL or a form. OpenAPI's styles go one level deep, so words say the rest.
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { fieldsOf } from '../../resolvers/schema/shape/fields.js'
import type { Shape } from '../../resolvers/schema/shape/shape.js'
import { partsOfKind } from '../../resolvers/schema/shape/walk.js'
import type { ParameterObject } from './document.js'
import type { Input } from './inputs.js'
import { layoutOf } from './schemas.js'

/** The members of a list or an object, each with the step to it. */
function membersOf(shape: Shape): (readonly [string, Shape])[] {
  if (layoutOf(shape) === 'list') {
    const items = partsOfKind(shape, 'list').flatMap(({ prefix, rest }) => [...prefix, ...(rest ? [rest] : [])])
    return items.map((item, index) => [`[${index}]`, item])
  }
  const others = partsOfKind(shape, 'object').flatMap(({ patterns, rest }) => [...patterns, ...(rest ? [rest] : [])])
  return [
    ...[...fieldsOf(shape)].map(([name, field]) => [`[${name}]`, field.shape] as const),
    ...others.map(other => ['[key]', other] as const)
  ]
}

const isContainer = (shape: Shape): boolean => layoutOf(shape) !== 'scalar'
const isNested = (shape: Shape): boolean => membersOf(shape).some(([, member]) => isContainer(member))

/** The steps to one of a value's scalars, such as `[0][name]`. A nested one shows more than a plain one. */
function sampleSteps(shape: Shape, outer: readonly Shape[] = []): string {
  const members = membersOf(shape).filter(([, member]) => member !== shape && !outer.includes(member))
  const [step, member] = members.find(([, one]) => isContainer(one)) ?? members[0] ?? []
  if (member !== undefined) return step + sampleSteps(member, [...outer, shape])
  return { list: '[0]', object: '[key]', scalar: '' }[layoutOf(shape)]
}

/** Whether a value is sent with brackets, as `filter[name]=Rex` or `pets[0][name]=Rex`. */
export function isBracketed({ schema, role }: Input): boolean {
  const shape = shapeOf(schema)
  return role !== 'rest' && (layoutOf(shape) === 'object' || isNested(shape))
}

export const bracketed = { style: 'deepObject', explode: true }

/** The style of a parameter, where generators would otherwise choose one that the plugin does not read. */
export function styleOf(input: Input, place: ParameterObject['in']): Partial<ParameterObject> {
  if (input.in === 'matrix') return { style: 'matrix' }
  if (place === 'cookie' && layoutOf(shapeOf(input.schema)) === 'list') return { explode: false }
  if (place !== 'query') return {}
  return input.role === 'rest' ? { style: 'form', explode: true } : isBracketed(input) ? bracketed : {}
}

/** The spelling of a value in a query or a form, if no style gives it. Swagger 2 has no styles for objects at all. */
export function spellingOf(input: Input, hasStyles: boolean): string | undefined {
  if (input.role === 'rest') {
    return `Send each entry as a parameter of its own, as in \`key=value\`, without \`${input.name}\` in its name.`
  }
  const shape = shapeOf(input.schema)
  if (!isBracketed(input) || (hasStyles && !isNested(shape))) return undefined
  return `Send each value under a name with brackets, as in \`${input.name}${sampleSteps(shape)}=value\`.`
}

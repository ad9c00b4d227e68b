// The one table of a union's tags. Binding, reading, explaining and writing each choose a branch from it in their own way.
import { unique } from '../../support.js'
import type { Shape, Tag, UnionShape } from './shape.js'
import { partsOfKind } from './walk.js'

const hasFields = (shape: Shape): boolean => partsOfKind(shape, 'object').some(({ fields }) => fields.size > 0)

/** The scalars that every object of a shape confines a field to, if they all do. */
function valuesAt(shape: Shape, name: string): readonly unknown[] | undefined {
  if (shape.kind === 'codec') return valuesAt(shape.inner, name)
  if (shape.kind === 'when') return valuesAt(shape.common, name)
  if (shape.kind === 'union') {
    const lists = shape.options.filter(({ types }) => types.has('object')).map(option => valuesAt(option, name))
    return lists.length === 0 || lists.includes(undefined) ? valuesAt(shape.common, name) : unique(lists.flat())
  }
  const values = shape.kind === 'object' ? shape.fields.get(name)?.shape.values : undefined
  return values?.some(value => value instanceof Object) ? undefined : values
}

export function tagsOf(options: readonly Shape[]): Tag[] {
  const names = unique(options.flatMap(one => partsOfKind(one, 'object')).flatMap(({ fields }) => [...fields.keys()]))
  const isObject = options.map(hasFields)
  return names.flatMap(name => {
    const byBranch = options.map(option => valuesAt(option, name))
    const lists = byBranch.filter((_, index) => isObject[index])
    const values = lists.flat()
    const isDecisive = lists.length > 1 && !lists.includes(undefined) && new Set(values).size === values.length
    return lists.some(Boolean) ? [{ name, byBranch, isDecisive }] : []
  })
}

/** The tag that tells the object branches of a union apart, if an object has none of its values there. */
export function unknownTag(
  { tags }: Pick<UnionShape, 'tags'>,
  value: Record<string, unknown>
): { readonly name: string; readonly values: readonly unknown[] } | undefined {
  const tag = tags.find(
    ({ name, byBranch, isDecisive }) =>
      isDecisive && value[name] !== undefined && !byBranch.some(values => values?.includes(value[name]))
  )
  return tag && { name: tag.name, values: tag.byBranch.flatMap(values => values ?? []) }
}

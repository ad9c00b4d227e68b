// A generator takes the tag of a union's branch from the discriminator's `mapping`, or else from the name of the branch's
// component. Those names are ours to choose, so the mapping is worked out from the tags that the schemas have.
import { branchesOf, type JsonSchema } from '../../resolvers/schema/json-schema.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { fieldsOf } from '../../resolvers/schema/shape/fields.js'
import { unique } from '../../resolvers/support.js'
import { componentName, labelOf } from './component-name.js'

interface Discriminator {
  readonly propertyName: string
  readonly mapping?: Readonly<Record<string, string>>
}

/** How the branches of a union become components. */
export interface BranchNaming {
  /** The id that a branch has, or refers to. */
  idOf(branch: JsonSchema): string | undefined
  /** The reference to a branch's component. One that has none gets one, named after `tag`. */
  referTo(branch: JsonSchema, tag: string): string
}

/** The values that a branch lists for the tag; or else those that the declared mapping gives it; or else its name. */
function tagsOf(branch: JsonSchema, id: string | undefined, { propertyName, mapping = {} }: Discriminator): unknown[] {
  const listed = fieldsOf(shapeOf(branch)).get(propertyName)?.shape.values
  if (listed !== undefined || id === undefined) return [...(listed ?? [])]
  const name = componentName(labelOf(id))
  const isMeant = (target: string): boolean => target === id || labelOf(target.replace(/^.*\//, '')) === name
  const mapped = Object.keys(mapping).filter(tag => isMeant(mapping[tag] as string))
  return mapped.length > 0 ? mapped : [labelOf(id)]
}

/**
 * The branches and the discriminator of a union, as a document has them. There are none unless each branch has tags of
 * its own that are text, which is all that a discriminator can say.
 */
export function discriminated(
  node: JsonSchema,
  naming: BranchNaming
): { readonly references: ReadonlyMap<JsonSchema, string>; readonly discriminator: Discriminator } | undefined {
  const given = node.discriminator as Discriminator | string
  const declared = typeof given === 'string' ? { propertyName: given } : given
  const branches = branchesOf(node).filter(branch => shapeOf(branch).named.join() !== 'null')
  const tags = branches.map(branch => tagsOf(branch, naming.idOf(branch), declared))
  const all = tags.flat()
  const isTold = tags.every(own => own.length > 0) && all.every(tag => typeof tag === 'string')
  if (branches.length === 0 || !isTold || unique(all).length < all.length) return undefined
  const references = branches.map((branch, index) => naming.referTo(branch, tags[index]?.[0] as string))
  const mapping = tags.flatMap((own, index) => own.map(tag => [tag as string, references[index] as string] as const))
  return {
    references: new Map(branches.map((branch, index) => [branch, references[index] as string])),
    discriminator: { ...declared, mapping: Object.fromEntries(mapping) }
  }
}

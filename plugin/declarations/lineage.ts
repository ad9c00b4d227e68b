// Reads a decorated class, with all that it inherits, as one definition.
import { ControllerDefinition } from './controller.js'
import { generationOf } from './generation.js'
import { classOptions, inheritOptions, lostOptions, methodOptions } from './inherited-options.js'
import type { MappingMember, Member } from './members.js'
import { type Class, declaredOn, type OwnDeclarations } from './metadata.js'

/** How a registration treats the options of a parent class. */
export interface Inheritance {
  readonly inheritsOptions: boolean
  readonly warn: (message: string) => void
}

/** The class and its ancestors, the eldest first. */
function lineageOf(target: unknown): Class[] {
  return typeof target === 'function' ? [...lineageOf(Object.getPrototypeOf(target)), target as Class] : []
}

/** The options `own` under those of each ancestor. An edition that does not inherit them warns of any that is lost. */
function withInherited<T extends object>(
  own: T,
  ancestors: readonly object[],
  names: readonly string[],
  subject: string,
  { inheritsOptions, warn }: Inheritance
): T {
  const parent = ancestors.reduce((elder, options) => inheritOptions(names, elder, options), {})
  if (inheritsOptions) return inheritOptions(names, parent, own)
  const lost = lostOptions(names, parent, own)
  if (lost.length > 0)
    warn(`${subject} does not inherit its parent's ${lost.join(', ')}; repeat them, or set the option edition: 2`)
  return own
}

const mappingsIn = ({ members }: OwnDeclarations, key: string): MappingMember[] =>
  members.get(key)?.filter(member => member.kind === 'mapping') ?? []

/** A mapping of the method `key`, with the rules of every generation and the options of the method's earlier versions. */
function inheritedMapping(
  mapping: MappingMember,
  key: string,
  lineage: readonly OwnDeclarations[],
  subject: string,
  inheritance: Inheritance
): MappingMember {
  const versions = lineage.map(one => mappingsIn(one, key))
  const own = versions.findIndex(mappings => mappings.includes(mapping))
  const optionsAt = (index: number): object[] => (index === own ? [mapping] : (versions[index] ?? [])).map(optionsOf)
  const generations = lineage.map(({ controller }, index) => generationOf(controller?.options, optionsAt(index)))
  const earlier = versions.slice(0, own).flat().map(optionsOf)
  const options = withInherited(mapping.options, earlier, methodOptions, subject, inheritance)
  return { ...mapping, options, generations }
}

/** The nearest version of a method. A getter of that name is not called. */
const methodOf = (classes: readonly Class[], key: string): unknown =>
  classes.map(one => Object.getOwnPropertyDescriptor(one.prototype ?? {}, key)).findLast(Boolean)?.value

const optionsOf = ({ options }: MappingMember): object => options

/**
 * As in Spring, the nearest declaration counts: a subclass inherits its parent's path and members, and a method that it
 * decorates anew loses its old mapping. What guards them is another matter, and adds up.
 */
export function definitionOfClass(
  target: Class,
  inheritance: Inheritance = { inheritsOptions: false, warn: () => undefined }
): ControllerDefinition<string, Record<string, Member[]>> | undefined {
  const classes = lineageOf(target)
  const lineage = classes.flatMap(declaredOn)
  const [nearest, ...ancestors] = lineage.flatMap(({ controller }) => controller ?? []).reverse()
  if (nearest === undefined) return undefined
  // A class decorator may have put a subclass without a name in the place of the class that the user wrote.
  const name = classes.map(one => declaredOn(one)[0]?.controller?.options?.name ?? one.name).findLast(Boolean) ?? ''
  const inherited = nearest.kind === 'controllerAdvice' ? [] : ancestors.reverse().map(({ options }) => options ?? {})
  const options = withInherited({ ...nearest.options, name }, inherited, classOptions, name, inheritance)

  const members = [...new Map(lineage.flatMap(one => [...one.members]))].map(([key, declared]): [string, Member[]] => [
    key,
    declared.map(member =>
      member.kind === 'mapping'
        ? { ...inheritedMapping(member, key, lineage, `${name}.${key}`, inheritance), target: methodOf(classes, key) }
        : member
    )
  ])
  return new ControllerDefinition(nearest.kind, nearest.path, options, Object.fromEntries(members))
}

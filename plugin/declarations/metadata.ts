import { invalidDeclaration } from '../../resolvers/errors.js'
import { entryOf } from '../../resolvers/support.js'
import { ControllerDefinition, type ControllerKind } from './controller.js'
import type { HandlerFunction, Member } from './members.js'
import type { AdviceOptions, ControllerOptions } from './options.js'
import type { Paths } from './types.js'

// Compilers give standard decorators a metadata object only if this symbol exists, and Node does not have it yet.
;(Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata')

export type Class<Instance = object> = abstract new (...args: never[]) => Instance

interface ClassDeclaration {
  readonly kind: ControllerKind
  readonly path: Paths
  readonly options: ControllerOptions | AdviceOptions | undefined
}

const classes = new WeakMap<object, ClassDeclaration>()
/** By a class's metadata object for standard decorators, and by its prototype for legacy ones. */
const methods = new WeakMap<object, Map<string, Member[]>>()

export function declareClass(target: Class, declaration: ClassDeclaration): void {
  classes.set(target, declaration)
}

/** Takes the arguments of a method decorator of either kind. */
export function declareMethod(
  create: (handler: HandlerFunction) => Member,
  target: object,
  context: ClassMemberDecoratorContext | string | symbol,
  descriptor: PropertyDescriptor | undefined
): void {
  const isStandard = typeof context === 'object'
  const key = isStandard ? context.name : context
  const isInstanceMethod = isStandard
    ? context.kind === 'method' && !context.static && !context.private
    : typeof descriptor?.value === 'function' && typeof target !== 'function'
  if (typeof key !== 'string' || !isInstanceMethod) {
    throw invalidDeclaration(`${String(key)}: only a public instance method with a name can be a handler`)
  }
  // Calling by name lets a subclass, or another decorator, replace the method.
  const member = create(function (this: unknown, args) {
    return (this as Record<string, HandlerFunction>)[key]?.(args)
  })
  const own = entryOf(methods, isStandard ? (context.metadata as object) : target, () => new Map<string, Member[]>())
  entryOf(own, key, () => []).unshift(member)
}

function lineageOf(target: unknown): Class[] {
  return typeof target === 'function' ? [target as Class, ...lineageOf(Object.getPrototypeOf(target))] : []
}

/**
 * Reads a decorated class as a definition, without making an instance. As in Spring, the nearest declaration counts:
 * a subclass inherits its parent's path and members, and a method that it decorates anew loses its old mapping.
 */
export function definitionOfClass(target: Class): ControllerDefinition<string, Record<string, Member[]>> | undefined {
  const lineage = lineageOf(target)
  const declaration = lineage.map(one => classes.get(one)).find(Boolean)
  if (declaration === undefined) return undefined
  const members = lineage.toReversed().flatMap(one => {
    const metadata = Object.hasOwn(one, Symbol.metadata) ? one[Symbol.metadata] : null
    return [...(methods.get(metadata ?? (one.prototype as object)) ?? methods.get(one.prototype as object) ?? [])]
  })
  // A class decorator may have put a subclass without a name in the place of the class that the user wrote.
  const name = lineage.map(one => classes.get(one)?.options?.name ?? one.name).find(Boolean)
  const options = { ...declaration.options, name }
  return new ControllerDefinition(declaration.kind, declaration.path, options, Object.fromEntries(members))
}

import { invalidDeclaration } from '../../resolvers/errors.js'
import { entryOf } from '../../resolvers/support.js'
import { type Contract, servedMembers } from './contract.js'
import type { ControllerKind } from './controller.js'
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
  /** Where the path and the options are from, if the class serves a contract. */
  readonly contract?: Contract
}

interface Declarations {
  readonly classes: WeakMap<object, ClassDeclaration>
  /** By a class's metadata object for standard decorators, and by its prototype for legacy ones. */
  readonly methods: WeakMap<object, Map<string, Member[]>>
}

// All copies of the package share these, so that the guards of a parent class that another copy has decorated are seen.
const { classes, methods } = ((globalThis as Record<symbol, Declarations>)[Symbol.for('fastify-mvc.decorated')] ??= {
  classes: new WeakMap(),
  methods: new WeakMap()
})

export function declareClass(target: Class, declaration: ClassDeclaration): void {
  classes.set(target, declaration)
}

/** Calling by name lets a subclass, or another decorator, replace the method. */
function methodNamed(key: string): HandlerFunction {
  return function (this: unknown, args) {
    return (this as Record<string, HandlerFunction>)[key]?.(args)
  }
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
  const member = create(methodNamed(key))
  const own = entryOf(methods, isStandard ? (context.metadata as object) : target, () => new Map<string, Member[]>())
  entryOf(own, key, () => []).unshift(member)
}

/** What the decorators of one class have declared, without what it inherits. */
export interface OwnDeclarations {
  readonly controller: ClassDeclaration | undefined
  readonly members: ReadonlyMap<string, readonly Member[]>
}

/** A contract counts as a parent of the class that serves it, so nothing on that class lifts one of its rules. */
export function declaredOn(target: Class): OwnDeclarations[] {
  const prototype = target.prototype as object
  const metadata = Object.hasOwn(target, Symbol.metadata) ? target[Symbol.metadata] : null
  const members = methods.get(metadata ?? prototype) ?? methods.get(prototype) ?? new Map<string, Member[]>()
  const controller = classes.get(target)
  if (controller?.contract === undefined) return [{ controller, members }]
  const served = Object.entries(servedMembers(controller.contract, methodNamed))
  return [
    { controller, members: new Map(served.map(([key, member]) => [key, [member]])) },
    { controller: undefined, members }
  ]
}

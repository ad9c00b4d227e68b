import { checkErrorClasses, declaring, invalidDeclaration } from '../../resolvers/errors.js'
import { checkKeys } from '../../resolvers/options.js'
import { isObject, toList } from '../../resolvers/support.js'
import { Component, component, type Container, nameOf, provide, type Provider } from './container.js'
import { checkHandler, Contract } from './contract.js'
import { ControllerDefinition, type ControllerKind } from './controller.js'
import { definitionOfClass, type Inheritance } from './lineage.js'
import { isMember, type Member } from './members.js'
import type { Class } from './metadata.js'
import {
  type AdviceOptions,
  type ControllerOptions,
  knownOptions,
  type MappingOptions,
  type OpenApiOptions
} from './options.js'

/** A definition, an instance or a class with decorators, a name in the container, or a `component`. */
export type ControllerSource = object | string

/** A controller or advice in the one form that the rest of the plugin reads. */
export interface Declaration {
  readonly kind: ControllerKind
  readonly name: string
  readonly paths: readonly string[]
  readonly options: ControllerOptions & AdviceOptions
  readonly members: readonly (readonly [string, Member])[]
  /** Gives `this` for its handlers. The function form has none. */
  readonly provider: Provider | undefined
}

/** What reading a declaration takes from its registration. */
export interface Reading extends Inheritance {
  readonly container: Container | undefined
}

type AnyDefinition = ControllerDefinition<string, Readonly<Record<string, Member | Member[]>>>

/** `prototype` is there if the class is known, which it must be where each request has an instance of its own. */
function resolveSource(
  source: unknown,
  reading: Reading
): [definition: AnyDefinition, provider?: Provider, prototype?: object] {
  const { container } = reading
  if (source instanceof ControllerDefinition) return [source as AnyDefinition]
  if (source instanceof Contract)
    throw invalidDeclaration(
      'a contract has no handlers; serve it with restController(contract, handlers) or @RestController(contract)'
    )
  if (typeof source === 'string' || typeof source === 'function')
    return resolveSource(component(source as string | Class), reading)
  if (!(source instanceof Component)) {
    const definition = isObject(source) ? definitionOfClass(source.constructor as Class, reading) : undefined
    if (definition !== undefined) return [definition, { instance: source as object }]
    throw invalidDeclaration(
      'expected a controller: make it with restController(), or put @RestController() on its class'
    )
  }
  const { key, type, scope } = source
  if (type === undefined) {
    if (scope === 'request')
      throw invalidDeclaration(
        `'${nameOf(key)}' is made for each request, so its mappings must be read from its class; give that as type`
      )
    return resolveSource((provide(source, container) as { instance: object }).instance, reading)
  }
  const definition = definitionOfClass(type, reading)
  if (definition === undefined)
    throw invalidDeclaration(`${type.name} has no @RestController(), @Controller() or @ControllerAdvice()`)
  return [definition, provide(source, container), type.prototype as object]
}

/** `/pet-owners/{id}` gives `PetOwners`. */
function nameFromPath({ paths: [path = ''], kind }: AnyDefinition): string {
  const literals = path.split('/').filter(segment => !/[{}]/.test(segment))
  const words = literals.join('/').match(/[\p{L}\p{N}]+/gu) ?? [kind === 'controllerAdvice' ? 'advice' : 'root']
  return words.map(word => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}

function checkPaths(paths: readonly unknown[] = []): void {
  if (paths.some(path => typeof path !== 'string')) {
    throw invalidDeclaration("the first argument must be a path, such as '/pets' or '', or a list of them")
  }
}

function checkOpenApi(openapi: OpenApiOptions): void {
  const named = Object.entries(openapi).filter(([key]) => !key.startsWith('x-'))
  checkKeys(Object.fromEntries(named), knownOptions.openapi)
  for (const [status, response] of Object.entries(openapi.responses ?? {})) {
    if (!/^([1-5](\d\d|XX)|default)$/.test(status) || !isObject(response))
      throw invalidDeclaration(`responses takes objects by 404, '4XX' or 'default'; '${status}' is not one`)
  }
}

function checkDeclaredOptions(options: MappingOptions & AdviceOptions, known: readonly string[]): void {
  checkKeys(options, known)
  const { openapi, controllers, throws } = options
  if (openapi) declaring('openapi', () => checkOpenApi(openapi))
  checkErrorClasses(throws)
  if (toList<unknown>(controllers).some(name => typeof name !== 'string')) {
    throw invalidDeclaration("controllers takes names, such as 'PetController', and not the controllers themselves")
  }
}

function checkMember(member: unknown, isAdvice: boolean): void {
  if (!isMember(member)) {
    throw invalidDeclaration(
      'this is not a member; wrap the function in getMapping(), exceptionHandler() or their like'
    )
  }
  if (member.kind === 'mapping') checkPaths(member.paths)
  if (typeof member.handler !== 'function') throw invalidDeclaration('the last argument must be the handler function')
  if (isAdvice && member.kind === 'mapping')
    throw invalidDeclaration('advice cannot map requests; move this to a controller')
  checkDeclaredOptions(member.options ?? {}, knownOptions[member.kind])
}

export function readDeclaration(source: unknown, role: 'controller' | 'advice', reading: Reading): Declaration {
  const [definition, provider, prototype] = resolveSource(source, reading)
  const { kind, paths, options } = definition
  checkPaths(paths)
  const name = options.name ?? nameFromPath(definition)
  const members = Object.entries({ ...definition.members }).flatMap(([key, declared]) =>
    (declared === undefined ? [declared] : toList(declared)).map(member => [key, member] as const)
  )
  declaring(name, () => {
    if ((kind === 'controllerAdvice') !== (role === 'advice')) {
      throw invalidDeclaration(`this belongs in the option ${role === 'advice' ? 'controllers' : 'advice'}`)
    }
    checkDeclaredOptions(options, knownOptions[role])
  })
  const handlers = typeof provider === 'object' ? provider.instance : (definition.handlers ?? prototype)
  for (const [key, member] of members) {
    declaring(`${name}.${key}`, () => {
      checkMember(member, role === 'advice')
      if (member.kind === 'mapping' && member.isOfContract) checkHandler(handlers as object, key)
    })
  }
  return { kind, name, paths, options, members, provider }
}

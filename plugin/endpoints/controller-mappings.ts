import { isOptionalBody } from '../../resolvers/arguments/request-body.js'
import { declaring } from '../../resolvers/errors.js'
import type { HandlerInfo } from '../../resolvers/handler-info.js'
import type { MappingMember } from '../declarations/members.js'
import type { Declaration } from '../declarations/read.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { declaredParameters } from '../dispatch/parameters.js'
import { Advice } from '../exceptions/advice.js'
import { synchronous } from '../mapping/conditions/custom.js'
import { combineConditions } from '../mapping/conditions/index.js'
import { type Check, Mapping } from '../mapping/mapping.js'
import { joinPaths, type PathPattern } from '../mapping/pattern.js'
import { checkApiVersion } from './api-version.js'
import { type ControllerParts, endpointOf, type Placement } from './endpoint.js'
import { memberPath } from './member-path.js'
import type { Registrar } from './registrar.js'

const noMeta = Object.freeze({})

/** Every path of the controller with every path of the member. `twins` are those that serve with and without a slash. */
function patternsOf(
  registrar: Registrar,
  outer: readonly string[],
  inner: readonly string[]
): Record<'patterns' | 'twins', PathPattern[]> {
  const patterns = new Map<string, PathPattern>()
  const twins: PathPattern[] = []
  for (const base of outer.length > 0 ? outer : ['']) {
    for (const path of inner.length > 0 ? inner : ['']) {
      const joined = memberPath(base, path, registrar.registration.router)
      const hasTwoSpellings = path === '/' || joined === '' || joined === '/'
      for (const text of hasTwoSpellings ? [joined.replace(/\/$/, ''), joinPaths(joined, '/')] : [joined]) {
        const pattern = registrar.compile(text)
        const { key } = pattern
        if (patterns.has(key)) continue
        patterns.set(key, pattern)
        if (hasTwoSpellings) twins.push(pattern)
      }
    }
  }
  return { patterns: [...patterns.values()], twins }
}

function mappingOf(controller: ControllerParts, key: string, member: MappingMember): Mapping<Endpoint> {
  const { registrar, declaration, placement } = controller
  const { mappingName = registrar.registration.environment.edition.mappingName, veto } = registrar.options
  const { options } = member
  const handler: HandlerInfo = Object.freeze({
    name: options.name ?? mappingName(declaration.name, key),
    controller: declaration.name,
    member: key,
    meta:
      (declaration.options.meta ?? options.meta)
        ? Object.freeze({ ...declaration.options.meta, ...options.meta })
        : noMeta
  })
  const { patterns, twins } = patternsOf(registrar, declaration.paths, member.paths)
  const conditions = combineConditions(declaration.options, options, registrar.conditionSettings)
  const endpoint = endpointOf(controller, { member, handler, patterns, twins, conditions })
  checkApiVersion(endpoint)
  if (conditions.consumes.description !== '') {
    conditions.consumes.isBodyOptional = declaredParameters(endpoint).some(({ parameter }) => isOptionalBody(parameter))
  }
  const checks: Record<string, Check> = {}
  if (placement?.getHandler !== undefined) checks.getHandler = placement.getHandler
  if (veto !== undefined)
    checks.veto = {
      description: 'veto',
      matches: request => request.isPreflight || !synchronous(veto(handler, request), 'The veto')
    }
  const mapping = new Mapping({
    handler,
    patterns,
    conditions,
    endpoint,
    order: placement?.order ?? 0,
    checks,
    isStandIn: 'getHandler' in checks
  })
  registrar.warnOfColons(mapping, [...declaration.paths, ...member.paths])
  return mapping
}

/** Prepares the mappings of a controller. It changes nothing, so a mistake leaves no trace. */
export function mappingsOf(declaration: Declaration, registrar: Registrar, placement?: Placement): Mapping<Endpoint>[] {
  const { name, options, members } = declaration
  const controller: ControllerParts = {
    registrar,
    declaration,
    interceptors: [...registrar.interceptors, ...registrar.prepareInterceptors(options.interceptors, `${name}.`)],
    advice: [
      new Advice(declaration, registrar.registration),
      ...registrar.registration.advice.filter(advice => advice.appliesTo(name))
    ],
    placement
  }
  const mappings = members.flatMap(([key, member]) =>
    member.kind === 'mapping' ? [declaring(`${name}.${key}`, () => mappingOf(controller, key, member))] : []
  )
  registrar.warnOfIdleIncludes(controller.interceptors.slice(registrar.interceptors.length), mappings)
  return mappings
}

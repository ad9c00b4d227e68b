import { textBinder } from '../binding/binder.js'
import { layoutOf } from '../schema/shape/text.js'
import { badChoiceIn } from '../binding/options.js'
import type { Environment } from '../environment.js'
import { declaring, type InvalidArgumentsError, invalidDeclaration } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { isSchemaLike } from '../schema/libraries/index.js'
import { BadArgument, badText } from '../schema/invalid.js'
import { andThen, compact, isPlainObject, unique } from '../support.js'
import { Argument } from './argument.js'
import { builtInResolvers } from './built-ins.js'
import type { ArgumentOwner, ArgumentResolver, Gather, Parameter, Resolve } from './contract.js'
import { derive } from './derived.js'
import { invalidArguments } from './invalid-arguments.js'
import { pathVariableResolver } from './path-variable.js'
import { requestParamResolver } from './request-param.js'
import { type ResolveAll, resolveInOrder } from './resolve-in-order.js'
import { bindOptionsOf, onFirstUse, orRefusal, schemaOf, takesAll } from './text-source.js'
import type { ArgumentTraits } from './traits.js'

export type Args = Record<string, unknown>

export interface ResolvedParameter {
  readonly parameter: Parameter
  readonly resolver: ArgumentResolver
  /** Whether it is a bare schema among the inputs of a derived argument or a policy. */
  readonly isBareInput?: boolean
}

/** The kind of a schema that stands in `args` by itself. */
const bare = 'schema'
const bareTraits: ArgumentTraits = { hasClientFields: true }
const noTraits: ArgumentTraits = {}

/** JavaScript has no compiler to catch Spring's `required: false`, or options in the place of the schema. */
function checkOptions({ kind, schema, options, traits }: Parameter): void {
  const known = traits.options
  if (known === undefined) return
  const unknown = Object.keys(options).find(option => !known.includes(option))
  if (unknown !== undefined) throw invalidDeclaration(`${kind} has no option '${unknown}'; it has ${known.join(', ')}`)
  const badChoice = badChoiceIn(options)
  if (badChoice !== undefined) throw invalidDeclaration(badChoice)
  const isFlag = ([key, value]: [string, unknown]): boolean =>
    (typeof value === 'boolean' || key === 'unknownFields') && (known.includes(key) || key === 'required')
  if (isPlainObject(schema) && Object.entries(schema).some(isFlag)) {
    throw invalidDeclaration(`options go after the schema, as in ${kind}(Type.String(), { optional: true })`)
  }
}

function parameterOf(key: string, declared: unknown, owner: Parameter['owner']): Parameter {
  if (!(declared instanceof Argument) && !isSchemaLike(declared)) {
    const hint =
      typeof declared === 'function'
        ? 'call the function, as in requestParam()'
        : 'use a schema, or a function such as requestParam()'
    throw invalidDeclaration(`this is not an argument; ${hint}`)
  }
  const argument = declared instanceof Argument ? (declared as Argument) : new Argument(bare, undefined, declared)
  const { kind, name, schema, options } = argument
  const parameter: Parameter = {
    key,
    kind,
    name: name ?? key,
    hasName: name !== undefined,
    schema,
    options: options as Parameter['options'],
    handler: owner.handler,
    traits: kind === bare ? bareTraits : noTraits,
    owner,
    converter(place) {
      const prepared = schemaOf(parameter)
      const bind = onFirstUse(() => textBinder(prepared, bindOptionsOf(parameter)))
      return text => orRefusal(bind(text), invalid => badText(invalid, place, parameter.name))
    }
  }
  return parameter
}

/** What a bare schema is when no custom resolver claims it. */
function defaultKind(parameter: Parameter): string {
  if (parameter.owner.variables?.some(names => names.includes(parameter.key))) return 'pathVariable'
  return layoutOf(schemaOf(parameter).shape) === 'object' && !takesAll(parameter) ? 'modelAttribute' : 'requestParam'
}

/** A member that serves many mappings learns only from the request whether the pattern has a variable of that name. */
const pathOrParameter: ArgumentResolver = {
  ...requestParamResolver,
  prepare(parameter) {
    const fromPath = pathVariableResolver.prepare(parameter)
    const fromParameters = requestParamResolver.prepare(parameter)
    return (request, reply) =>
      (Object.hasOwn(request.params as object, parameter.key) ? fromPath : fromParameters)(request, reply)
  }
}

/**
 * A bare schema among the inputs of a derived argument or a policy is a path variable, and nothing else. Taken from the
 * query on a pattern such as `/{petId}`, an `id` would let the record of one pet authorize a request for another.
 */
export function checkBareInput(key: string, variables: ArgumentOwner['variables']): void {
  if (variables === undefined || variables.some(names => names.includes(key))) return
  throw invalidDeclaration(
    `the pattern has no variable {${key}}, which a bare schema here must be; correct the name, or write requestParam(schema)`
  )
}

function choose(key: string, declared: unknown, owner: Parameter['owner']): ResolvedParameter {
  const parameter = parameterOf(key, declared, owner)
  if (owner.isInput && parameter.kind === bare) {
    checkBareInput(key, owner.variables)
    return { ...choose(key, new Argument('pathVariable', undefined, parameter.schema), owner), isBareInput: true }
  }
  const supports = (resolver: ArgumentResolver): boolean => resolver.supports(parameter)
  const resolver = builtInResolvers.find(supports) ?? owner.argumentResolvers.find(supports)
  if (resolver !== undefined) {
    parameter.traits = resolver.traits ?? parameter.traits
    checkOptions(parameter)
    return { parameter, resolver }
  }
  if (parameter.kind !== bare) {
    throw invalidDeclaration(`no resolver supports the kind '${parameter.kind}'; add one to argumentResolvers`)
  }
  const chosen = choose(key, new Argument(defaultKind(parameter), undefined, parameter.schema), owner)
  const isPathUnknown =
    chosen.resolver === requestParamResolver && owner.variables === undefined && !takesAll(parameter)
  return isPathUnknown ? { ...chosen, resolver: pathOrParameter } : chosen
}

/** The arguments of one handler, or the inputs of a derived argument or a policy. */
export class ArgumentComposite {
  /** Its own, and after them the inputs of those that are derived, at any depth. */
  readonly parameters: readonly ResolvedParameter[]
  readonly #resolvers: readonly (readonly [string, Resolve])[]
  readonly #variables: readonly string[]
  readonly #environment: Environment
  #resolve: ResolveAll<InvalidArgumentsError> | undefined
  #gather: Gather | undefined

  /** Chooses a resolver for each argument, once. A path variable that `args` leaves out arrives as a string. */
  constructor(declared: Readonly<Record<string, unknown>>, outer: ArgumentOwner) {
    const inputs: ResolvedParameter[] = []
    const inputsOf = (args: Readonly<Record<string, unknown>>, isOverridden: boolean): Gather => {
      const inner = new ArgumentComposite(args, { ...outer, isInput: true, ...(isOverridden && { isOverridden }) })
      inputs.push(...inner.parameters)
      return (request, reply) => inner.gather(request, reply)
    }
    const owner = { parameters: [] as Parameter[], ...outer, inputsOf }
    const chosen = Object.entries(declared).map(([key, value]) =>
      declaring(`args.${key}`, () => choose(key, value, owner))
    )
    owner.parameters.push(...chosen.map(({ parameter }) => parameter))
    // A binding result reports on an attribute, so it comes after it wherever it was declared.
    const isLast = ({ parameter }: ResolvedParameter): number => Number(parameter.traits.reports === true)
    // The inputs of an overridden argument are never read, and so need no decorator or plugin. A derived one among them
    // is still prepared, which lists its own inputs for `urlFor`.
    const resolvers = chosen
      .filter(({ resolver }) => !owner.isOverridden || resolver.isDerived)
      .toSorted((a, b) => isLast(a) - isLast(b))
      .map(({ parameter, resolver }): [string, Resolve] => [
        parameter.key,
        declaring(`args.${parameter.key}`, () => resolver.prepare(parameter))
      ])
    this.parameters = compact([...chosen, ...inputs])
    this.#resolvers = compact(resolvers)
    const variables = owner.isInput ? [] : (owner.variables?.flat() ?? [])
    this.#variables = compact(unique(variables).filter(name => !Object.hasOwn(declared, name)))
    this.#environment = owner.environment
  }

  /** Gives the handler's arguments, or the one 400 that lists every bad one. It is made on first use. */
  get resolve(): ResolveAll<InvalidArgumentsError> {
    return (this.#resolve ??= this.#compile())
  }

  /** The first step alone, for whoever gathers several sets of arguments before deriving any. */
  get gather(): Gather {
    return (this.#gather ??= resolveInOrder(
      this.#resolvers,
      this.#variables,
      this.#environment.limits,
      errors => new BadArgument(errors)
    ))
  }

  #compile(): ResolveAll<InvalidArgumentsError> {
    const environment = this.#environment
    const bind = resolveInOrder(this.#resolvers, this.#variables, environment.limits, (errors, request, reply) =>
      invalidArguments(errors, { environment, request, reply })
    )
    if (!this.parameters.some(({ resolver }) => resolver.isDerived)) return bind
    return (request, reply) => {
      const exchange = exchangeOf(request)
      const { failures } = exchange.answer
      return andThen(bind(request, reply), args => (args instanceof Error ? args : derive(args, exchange, failures)))
    }
  }
}

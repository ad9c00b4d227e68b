// An argument that is made from others. It is resolved in two steps, so that its function never runs on a bad request:
// first every plain input of the handler is bound, and only if all are valid do the functions run.
import type { FastifyReply, FastifyRequest } from 'fastify'
import { checkErrorClasses, type ErrorClass, fault, invalidDeclaration, isError } from '../errors.js'
import { type Exchange, exchangeOf } from '../exchange.js'
import { Once } from '../once.js'
import { checkKeys } from '../options.js'
import { BadArgument } from '../schema/invalid.js'
import { andThen, isObject } from '../support.js'
import { type ArgsDeclaration, Argument, type Declared, type ValuesOf } from './argument.js'
import { type ArgumentResolver, type Parameter, resolverFor } from './contract.js'

type Values = Record<string, unknown>

export interface DerivedOptions<Value, Throws> {
  /** Gets the value once the request is complete, whatever has happened since. The last one made is released first. */
  readonly release?: (value: Value) => unknown
  /** The errors that it may throw. OpenAPI and the typed client list the answers to them. */
  readonly throws?: Throws
}

/** What `derived` was given. It also stands for the argument wherever a request keeps its value. */
interface Derivation {
  readonly args: ArgsDeclaration
  readonly resolve: (values: Values, request: FastifyRequest, reply: FastifyReply) => unknown
  readonly options: DerivedOptions<unknown, readonly ErrorClass[]>
}

/**
 * An argument that is made from others, which it gets converted and valid. `resolve` runs once for a request, however
 * many handlers and policies take the argument. A bare schema in `args` is a path variable.
 *
 * @example
 * const pet = derived({ id: Type.Integer() }, ({ id }) => pets.require(id), { throws: [NoSuchPet] })
 */
export function derived<const Args extends ArgsDeclaration, Value, const Throws extends readonly ErrorClass[] = []>(
  args: Args,
  resolve: (values: ValuesOf<Args>, request: FastifyRequest, reply: FastifyReply) => Value,
  options?: DerivedOptions<Awaited<NoInfer<Value>>, Throws>
): NoInfer<Argument<Awaited<Value>, Declared<'derived'> & { readonly args: Args; readonly throws: Throws }>> {
  return new Argument('derived', undefined, undefined, { derivation: { args, resolve, options: options ?? {} } })
}

/** What a function that has answered the request gives. There is nothing to release then. */
const noValue = Symbol('no value')

/** Stands in for a derived value whose inputs are valid, until those of the handler's other arguments are too. */
class Promised {
  readonly #derivation: Derivation
  readonly #inputs: Values
  once: Once | undefined

  constructor(derivation: Derivation, inputs: Values) {
    this.#derivation = derivation
    this.#inputs = inputs
  }

  valueFor(exchange: Exchange, failures: number): unknown {
    // An exception handler must not wait for the work that has just timed out.
    if (this.once?.isPending && failures > 0) throw exchange.error ?? new Error('The argument is still being made')
    if (this.once !== undefined) return this.once.get()
    const inputs = derive(this.#inputs, exchange, failures)
    return inputs instanceof Promise
      ? inputs.then(() => this.#make(exchange, failures))
      : this.#make(exchange, failures)
  }

  #make(exchange: Exchange, failures: number): unknown {
    if (isOver(exchange, failures)) return undefined
    const { request, reply } = exchange
    const { resolve, options } = this.#derivation
    const { release } = options
    const run = (): unknown => {
      const made = resolve(this.#inputs, request, reply)
      if (made !== reply) return made
      if (exchange.isAnswered) return noValue
      throw fault('FST_MVC_RULE_FAILED', 'A derived argument gave the reply, and has not sent it; give its value')
    }
    this.once ??= new Once(run, value => {
      if (value === noValue) return undefined
      if (isError(value)) throw value // as a handler's would be
      if (release !== undefined) exchange.onComplete(() => release(value))
      return value
    })
    return this.once.get()
  }
}

/** The run of a derived argument's function, if it has begun. */
export function madeValueOf(derivation: object, { derived: known }: Exchange): Once | undefined {
  const standIn = known?.get(derivation)
  return standIn instanceof Promised ? standIn.once : undefined
}

/** Whether the request has been answered, or has failed, since its arguments were begun. Its handler will not run. */
const isOver = (exchange: Exchange, failures: number): boolean =>
  exchange.answer.failures !== failures || exchange.isAnswered

/** The second step: replaces each stand-in among valid arguments by its value, in the order of their declaration. */
export function derive(
  args: Values,
  exchange: Exchange,
  failures = exchange.answer.failures
): Values | Promise<Values> {
  for (const key in args) {
    const promised = args[key]
    if (!(promised instanceof Promised)) continue
    if (isOver(exchange, failures)) break
    const value = promised.valueFor(exchange, failures)
    if (value instanceof Promise) return value.then(made => ((args[key] = made), derive(args, exchange, failures)))
    args[key] = value
  }
  return args
}

function derivationOf(parameter: Parameter): Derivation {
  const derivation = parameter.options.derivation as Derivation
  const { args, resolve, options } = derivation
  if (!isObject(args) || args instanceof Argument || typeof resolve !== 'function')
    throw invalidDeclaration('derived takes arguments by key and a function, as in derived({ id }, ({ id }) => ...)')
  checkKeys(options, ['release', 'throws'])
  checkErrorClasses(options.throws)
  if (options.release !== undefined && typeof options.release !== 'function')
    throw invalidDeclaration('release must be a function')
  return derivation
}

export const derivedResolver: ArgumentResolver = resolverFor('derived', {
  isDerived: true,
  throws: parameter => derivationOf(parameter).options.throws ?? [],
  prepare(parameter) {
    const { owner } = parameter
    const derivation = derivationOf(parameter)
    const { overrides } = owner.environment
    const gather = owner.inputsOf(derivation.args, overrides.has(derivation))
    if (overrides.has(derivation)) return () => overrides.get(derivation)
    if (derivation.options.release !== undefined) owner.needs.cleanUp = true

    return (request, reply) => {
      const known = (exchangeOf(request).derived ??= new Map<object, unknown>())
      return (
        known.get(derivation) ??
        andThen(gather(request, reply), inputs => {
          const standIn = inputs instanceof BadArgument ? inputs : new Promised(derivation, inputs)
          known.set(derivation, standIn)
          return standIn
        })
      )
    }
  }
})

import type { FastifyReply, FastifyRequest } from 'fastify'
import type { CodedArgumentError } from '../errors.js'
import type { Values } from '../forms/json-form.js'
import { literal, SourceScope } from '../generate.js'
import type { Limits } from '../limits.js'
import { BadArgument } from '../schema/invalid.js'
import type { MaybePromise } from '../support.js'
import type { Resolve } from './contract.js'

export type ResolveAll<Refusal> = (request: FastifyRequest, reply: FastifyReply) => MaybePromise<Values | Refusal>

type Resume = (request: FastifyRequest, reply: FastifyReply, args: Values, from: number) => unknown

function resumeAfter(pending: PromiseLike<unknown>, key: string, resume: Resume, ...at: Parameters<Resume>): unknown {
  return Promise.resolve(pending).then(value => (Reflect.set(at[2], key, value), resume(...at)))
}

function errorsIn(args: Values): CodedArgumentError[] {
  const errors: CodedArgumentError[] = []
  for (const key in args) {
    const value = args[key]
    if (value instanceof BadArgument) for (const error of value.errors) errors.push(error)
  }
  return errors
}

/**
 * One function that calls each resolver in turn, and waits only for those that give a promise. A bad value is returned
 * and not thrown, so that one 400 can list them all, and so is what `refuse` makes of them, since a throw is slow.
 * Once there are more errors than an answer lists, the rest are not resolved. `variables` are path variables to add as they are.
 */
export function resolveInOrder<Refusal>(
  resolvers: readonly (readonly [string, Resolve])[],
  variables: readonly string[],
  limits: Limits,
  refuse: (errors: CodedArgumentError[], request: FastifyRequest, reply: FastifyReply) => Refusal
): ResolveAll<Refusal> {
  const scope = new SourceScope()
  const refusal = (request: FastifyRequest, reply: FastifyReply, args: Values): Refusal =>
    refuse(errorsIn(args), request, reply)
  const isSpent = (args: Values): boolean => errorsIn(args).length > limits.errors
  const keys = resolvers.map(([key]) => literal(key))
  const isBad = (key: string): string => `args[${key}] instanceof ${scope.refer(BadArgument)}`
  const refused = `return ${scope.refer(refusal)}(request, reply, args)`
  const steps = resolvers.map(
    ([key, resolve], index) => `case ${index}:
      ${index === 0 ? '' : `if (${isBad(keys[index - 1] as string)} && ${scope.refer(isSpent)}(args)) ${refused}`}
      value = args[${literal(key)}] = ${scope.refer(resolve)}(request, reply)
      if (typeof value === 'object' && value !== reply && typeof value?.then === 'function') {
        return ${scope.refer(resumeAfter)}(value, ${literal(key)}, resume, request, reply, args, ${index + 1})
      }`
  )
  const checks = keys.map(key => `if (${isBad(key)}) ${refused}`)
  // Only a computed key makes `__proto__` a property like any other.
  const member = (name: string, value: string): string =>
    `${name === '__proto__' ? `[${literal(name)}]` : literal(name)}: ${value}`
  const members = [
    ...resolvers.map(([key]) => member(key, 'undefined')),
    ...variables.map(name => member(name, `request.params[${literal(name)}]`))
  ]
  return scope.compile(`
    function resume(request, reply, args, from) {
      let value
      switch (from) { ${steps.join('\n')} }
      ${checks.join('\n')}
      return args
    }
    return (request, reply) => resume(request, reply, { ${members.join(', ')} }, 0)`)
}

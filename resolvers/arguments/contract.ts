import type { FastifyReply, FastifyRequest } from 'fastify'
import type { Environment } from '../environment.js'
import type { ErrorClass } from '../errors.js'
import type { HandlerInfo } from '../handler-info.js'
import type { Schema } from '../schema/infer.js'
import type { BadArgument } from '../schema/invalid.js'
import type { MaybePromise } from '../support.js'
import type { ArgumentTraits } from './traits.js'
import type { Authenticator } from './user.js'

/** One entry of a handler's `args`, as a resolver sees it at start-up. */
export interface Parameter {
  /** The key in `args`. */
  readonly key: string
  /** The name of the function that declared it, such as `requestParam`; `schema` for a bare schema. */
  readonly kind: string
  /** The name to look for in the request: the declared one, or else the key. */
  readonly name: string
  readonly schema: Schema | undefined
  readonly options: Readonly<Record<string, unknown>>
  readonly handler: HandlerInfo
  /**
   * Makes a function that converts and validates text by `schema`, as the built-in resolvers do. Return what it gives
   * from the resolver: a bad value then joins the one 400, with `place` as its `in`.
   */
  readonly converter: (place: string) => (text: string | readonly string[] | undefined) => unknown
  /** @internal Those of its resolver, once that has been chosen. */
  traits: ArgumentTraits
  /** @internal */
  readonly hasName: boolean
  /** @internal */
  readonly owner: ArgumentOwner & InputSource
}

/** Something that an argument takes from the request, for OpenAPI and `urlFor`. */
export interface ArgumentDescription {
  /** `parameter` is the query or a form; `file` and `part` are in a multipart body. */
  readonly in: 'path' | 'matrix' | 'query' | 'parameter' | 'header' | 'cookie' | 'body' | 'part' | 'file'
  /** Without a name, each property of `schema` is a value of its own. */
  readonly name?: string | undefined
  readonly schema?: Schema | undefined
  /** The default is to ask the schema. */
  readonly required?: boolean | undefined
  readonly description?: string | undefined
}

/** Gives an argument's value, or a promise of it. */
export type Resolve<T = unknown> = (request: FastifyRequest, reply: FastifyReply) => T | PromiseLike<T>

/** Supplies some kinds of argument. Both methods run at start-up; only what `prepare` returns runs per request. */
export interface ArgumentResolver {
  supports(parameter: Parameter): boolean
  prepare(parameter: Parameter): Resolve
  describe?(parameter: Parameter): readonly ArgumentDescription[]
  /** @internal */
  readonly traits?: ArgumentTraits
  /** @internal Whether it gives a stand-in, which `derive` replaces once all the plain arguments are valid. */
  readonly isDerived?: boolean
  /** @internal The errors that resolving it may throw. */
  throws?(parameter: Parameter): readonly ErrorClass[]
  /** @internal The authentication whose user it gives. */
  user?(parameter: Parameter): { readonly authenticator: Authenticator; readonly isOptional: boolean }
}

/** A resolver for one kind of argument. */
export function resolverFor(kind: string, parts: Omit<ArgumentResolver, 'supports'>): ArgumentResolver {
  return { supports: parameter => parameter.kind === kind, ...parts }
}

/** What the arguments of a handler ask of the dispatcher. It does nothing that is not asked for. */
export interface Needs {
  /** The fields or files of a multipart body. */
  upload?: boolean
  /** The fields of a form in which a file over the size limit is an error for the binding result, and no 413. */
  mayBeOversized?: readonly string[]
  /** The body, unread. */
  stream?: boolean
  /** The parsed body, as an argument. */
  body?: boolean
  /** `request.body`, which must then not be left empty without a word. */
  request?: boolean
  model?: boolean
  /** Something has to be released when the request is complete. */
  cleanUp?: boolean
}

/** The handler whose arguments are being prepared. */
export interface ArgumentOwner {
  readonly environment: Environment
  readonly argumentResolvers: readonly ArgumentResolver[]
  readonly handler: HandlerInfo
  readonly needs: Needs
  /** The path variables of each of its patterns. Unknown for a member that serves many mappings. */
  readonly variables?: readonly (readonly string[])[] | undefined
  readonly methods?: readonly string[] | undefined
  readonly consumes?: readonly string[] | undefined
  readonly parameters?: Parameter[]
  /** Whether the arguments are the inputs of a derived argument or of a policy, and not those of a handler. */
  readonly isInput?: boolean
  /** Whether a test stands in for the derived argument that they are the inputs of, so that nothing reads them. */
  readonly isOverridden?: boolean
}

/** Binds the plain arguments of a set, and leaves a stand-in for each derived one. */
export type Gather = (
  request: FastifyRequest,
  reply: FastifyReply
) => MaybePromise<Record<string, unknown> | BadArgument>

export interface InputSource {
  /** Prepares the arguments that a derived one is made of. */
  inputsOf(args: Readonly<Record<string, unknown>>, isOverridden: boolean): Gather
}

import { invalidDeclaration } from '../errors.js'
import { checkKeys } from '../options.js'
import type { Infer, IsOptional, Schema, Simplify } from '../schema/infer.js'
import { isPlainObject } from '../support.js'
import { type ArgumentDescription, type ArgumentResolver, type Resolve, resolverFor } from './contract.js'

/** What a declaration says, kept as a type so that the typed client can read it. */
export interface Declared<Kind = string, Name = string | undefined, S = Schema | undefined, Optional = boolean> {
  readonly kind: Kind
  readonly name: Name
  readonly schema: S
  readonly optional: Optional
}

/** An entry of `args`. `Value` is what the handler gets. */
export class Argument<Value = unknown, D extends Declared = Declared> {
  /** These two exist only as types. */
  declare readonly '~value': Value
  declare readonly '~declared': D
  /** @internal */
  readonly kind: string
  /** @internal */
  readonly name: string | undefined
  /** @internal */
  readonly schema: Schema | undefined
  /** @internal */
  readonly options: object

  /** @internal */
  constructor(kind: string, name?: string, schema?: Schema, options: object = {}) {
    this.kind = kind
    this.name = name
    this.schema = schema
    this.options = options
  }

  /**
   * Tells the compiler which entity the model holds under a form's name, since the form is bound on top of it.
   *
   * @example
   * modelAttribute(NewPet).onto<Pet>() // has the fields of both
   */
  onto<Entity extends object>(this: {
    readonly '~declared': Declared<'modelAttribute'>
  }): Argument<(Entity & Value) | (Value & undefined), D> {
    return this as never
  }
}

// Indexing a tuple keeps these two names, which users cannot import, out of their declaration files.

/** An argument that takes nothing that a client could send. */
export type Supplied<Value> = [Argument<Value, Declared<'supplied'>>][0]

/** An argument through which the handler can answer, and so need return nothing. */
export type Answering<Value> = [Argument<Value, Declared<'answering'>>][0]

export interface ValueOptions {
  /** Lets the value be absent. With TypeBox, `Type.Optional` says the same. */
  readonly optional?: boolean
}

export interface TextOptions extends ValueOptions {
  /** `false` keeps a list from being split at commas. */
  readonly split?: boolean
  /** `true` takes the spaces off both ends of a string. */
  readonly trim?: boolean
}

/** For an argument that has fields. */
export interface FieldOptions extends ValueOptions {
  /** What becomes of a field that the schema does not declare. The default is the plugin's `binding.unknownFields`. */
  readonly unknownFields?: 'keep' | 'strip' | 'reject'
  /** `false` leaves out a field that was not sent, whatever its default. */
  readonly defaults?: boolean
}

type Unfilled<T> = T extends readonly (infer Item)[] ? Unfilled<Item>[] : T extends Date ? T : Partial<T>
type Bound<S, Options> = Options extends { defaults: false } ? Unfilled<Infer<S>> : Infer<S>

export type Optional<S, Options> = Options extends { optional: true } ? true : IsOptional<S>
export type ValueOf<S, Options = unknown> =
  Optional<S, Options> extends true ? Bound<S, Options> | undefined : Bound<S, Options>

export type ArgsDeclaration = Readonly<Record<string, Argument | Schema>>
export type ValueOfArgument<A> = A extends { readonly '~value': infer Value } ? Value : ValueOf<A>
/** What the function of a derived argument, or of a policy, gets. */
export type ValuesOf<Args> = Simplify<{ -readonly [K in keyof Args]: ValueOfArgument<Args[K]> }>

/** The options that mean something without a schema, and so may stand in its place. */
const schemalessOptions = ['optional', 'split', 'trim', 'binding', 'pathVariable'] as const

/** One of them has to be there, or any schema would pass as options. */
type Schemaless<Allowed, Names extends keyof Allowed = keyof Allowed & (typeof schemalessOptions)[number]> = {
  [Name in Names]: Required<Pick<Allowed, Name>> & Pick<Allowed, Names>
}[Names]

type TextFor<Options> = Options extends { optional: true } ? string | undefined : string

function isSchemaless(given: unknown): boolean {
  const keys = isPlainObject(given) ? Object.keys(given) : []
  return keys.length > 0 && keys.every(key => (schemalessOptions as readonly string[]).includes(key))
}

/** The ways to call a named argument: `([name], [schema], [options])`. */
export interface NamedArgumentFactory<Kind extends string, Allowed = TextOptions> {
  <const Name extends string | undefined = undefined>(
    name?: Name
  ): Argument<string, Declared<Kind, NoInfer<Name>, undefined, false>>
  <const Options extends Schemaless<Allowed>>(
    options: Options
  ): Argument<TextFor<Options>, Declared<Kind, undefined, undefined, Optional<unknown, Options>>>
  <const Name extends string, const Options extends Schemaless<Allowed>>(
    name: Name,
    options: Options
  ): Argument<TextFor<Options>, Declared<Kind, NoInfer<Name>, undefined, Optional<unknown, Options>>>
  <const S extends Schema, const Options extends Allowed | undefined = undefined>(
    schema: S,
    options?: Options
  ): Argument<ValueOf<S, Options>, Declared<Kind, undefined, NoInfer<S>, Optional<S, Options>>>
  <const Name extends string, const S extends Schema, const Options extends Allowed | undefined = undefined>(
    name: Name,
    schema: S,
    options?: Options
  ): Argument<ValueOf<S, Options>, Declared<Kind, NoInfer<Name>, NoInfer<S>, Optional<S, Options>>>
}

export function namedArgument<Kind extends string, Allowed = TextOptions>(
  kind: Kind
): NamedArgumentFactory<Kind, Allowed> {
  const create = (...given: unknown[]): Argument => {
    const name =
      typeof given[0] === 'string' || given[0] === undefined ? (given.shift() as string | undefined) : undefined
    if (given.length === 1 && isSchemaless(given[0])) given.unshift(undefined)
    return new Argument(kind, name, ...(given as [Schema?, object?]))
  }
  return create as NamedArgumentFactory<Kind, Allowed>
}

export interface CustomArgumentOptions<S> {
  readonly name?: string
  readonly schema?: S
  /** Whatever else the resolver needs to know. It gets them as `parameter.options`. */
  readonly options?: Readonly<Record<string, unknown>>
}

/** Any one of them will do. Each has the names of security schemes, with their scopes. */
export type SecurityRequirements = readonly Readonly<Record<string, readonly string[]>>[]

/** What OpenAPI and `urlFor` should know of an argument. */
export interface ArgumentNotes {
  /** The credentials that it needs, and with it every mapping that takes it. */
  readonly security?: SecurityRequirements
  /** What it reads from the request. */
  readonly describes?: readonly ArgumentDescription[]
}

/**
 * Declares an argument of your own: with the function that gives its value, or with a kind that one of the plugin's
 * `argumentResolvers` supports.
 *
 * @example
 * const currentUser = () => argument(request => users.of(request), { security: [{ token: [] }] })
 */
export function argument<Value>(
  resolve: Resolve<Value>,
  notes?: ArgumentNotes | readonly ArgumentDescription[]
): Supplied<Value>
export function argument<const S extends Schema>(
  kind: string,
  options: CustomArgumentOptions<S> & { schema: S }
): Supplied<ValueOf<S>>
export function argument<Value = unknown>(kind: string, options?: CustomArgumentOptions<Schema>): Supplied<Value>
export function argument(kind: string | Resolve, more?: object): Argument {
  if (typeof kind === 'function') {
    const notes: ArgumentNotes = Array.isArray(more) ? { describes: more } : (more ?? {})
    checkKeys(notes, ['security', 'describes'])
    if (!Array.isArray(notes.security ?? []) || notes.security?.some(one => !isPlainObject(one)))
      throw invalidDeclaration('security takes a list of requirements, such as [{ token: [] }]')
    return new Argument('argument', undefined, undefined, { ...notes, resolve: kind })
  }
  const { name, schema, options } = (more ?? {}) as CustomArgumentOptions<Schema>
  return new Argument(kind, name, schema, options)
}

export const inlineResolver: ArgumentResolver = resolverFor('argument', {
  traits: { isApplicationCode: true, refuses: 'never' },
  prepare: ({ options }) => options.resolve as Resolve,
  describe: ({ options }) => (options.describes ?? []) as ArgumentDescription[]
})

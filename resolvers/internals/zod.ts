// What zod 4 keeps under `_zod`. Only `def` is documented, in the guide for authors of libraries.
// The tests of test/schemas fail if the rest changes.
import { fillsSlices, inSlices } from '../slices.js'
import { andThen, entryOf, isObject, isPlainObject, type MaybePromise } from '../support.js'

interface Payload {
  value: unknown
  readonly issues: { readonly message?: string; readonly code?: string; readonly path?: PropertyKey[] }[]
}

type Convert = (value: unknown, payload: Payload) => unknown

type Run = (payload: Payload, context?: object) => MaybePromise<unknown>

interface Internals<Node> {
  /** Set if the schema takes a field that is absent. */
  readonly optin?: string
  /** The schema that this one is a refined copy of. */
  readonly parent?: Node
  /** Set if the schema takes only these values. */
  readonly values?: unknown
  readonly bag?: { readonly Class?: unknown }
  readonly def: {
    readonly type: string
    readonly in?: Node
    readonly out?: Node
    readonly element?: Node
    readonly rest?: Node | null
    readonly catchall?: Node
    readonly left?: Node
    readonly right?: Node
    readonly innerType?: Node
    readonly options?: readonly Node[]
    readonly keyType?: Node
    readonly valueType?: Node
    readonly shape?: Readonly<Record<string, Node>>
    readonly checks?: readonly Node[]
    readonly pattern?: RegExp
    readonly coerce?: boolean
    /** The values that a literal lists. */
    readonly values?: readonly unknown[]
    readonly transform?: Convert
    /** Only a codec has this. */
    readonly reverseTransform?: Convert
    readonly getter?: () => Node
    /** A getter, which calls the user's function if the default is one. */
    readonly defaultValue?: unknown
  }
  /** Reads the value and its parts. `run` is this and then the checks, and is this very function if there are none. */
  parse: Run
  run: Run
}

/** A schema of zod 4. `Base` is what is known of it besides. */
export type Zod<Base = unknown, Result = unknown> = Base & {
  readonly '~standard': { readonly validate: (value: unknown) => MaybePromise<Result> }
  readonly _zod: Internals<Zod<Base, Result>>
  clone(def?: object): Zod<Base, Result>
  meta?(): { readonly readOnly?: unknown; readonly writeOnly?: unknown } | undefined
}

/** Whether a schema holds a transform or a refinement. A lazy schema may, and may not be ready to be looked into. */
function hasUserCode(schema: object): boolean {
  const parts = new Set<unknown>([schema])
  for (const part of parts) {
    const def = (part as Partial<Zod> | null | undefined)?._zod?.def as Record<string, unknown> | undefined
    if (def?.transform || def?.getter || def?.type === 'custom' || def?.check === 'custom') return true
    if (def || Array.isArray(part) || isPlainObject(part)) {
      // A default is a getter, which calls the user's function.
      for (const key of Object.keys(def ?? (part as object))) {
        if (key !== 'defaultValue') parts.add(Reflect.get(def ?? (part as object), key))
      }
    }
  }
  return false
}

/**
 * A `validate` that runs the user's code once, and waits only if it must. zod's own tries synchronously first, and when
 * that code gives a promise, drops it and starts again: the code runs twice, and a rejection ends the process.
 */
export function zodValidator<Result>(
  zod: Zod<unknown, Result>
): ((value: unknown) => MaybePromise<Result>) | undefined {
  if (!hasUserCode(zod)) return undefined
  // Only `validate` words the issues of a run, so a copy of the schema is made to take a finished run as its own.
  const finisher = zod.clone()
  finisher._zod.run = ({ value }) => value
  return value =>
    andThen(zod._zod.run({ value, issues: [] }, { async: true }), run => finisher['~standard'].validate(run))
}

/** The two directions of a codec, between its output and the output of its `in`. */
export function codecOf({ _zod: { def } }: Zod): Record<'decode' | 'encode', (value: unknown) => unknown> {
  function encode(value: unknown): unknown {
    const payload = def.out?._zod.run({ value, issues: [] }, { async: false, direction: 'backward' }) as Payload
    const encoded = payload.issues.length === 0 ? def.reverseTransform?.(payload.value, payload) : undefined
    const [issue] = payload.issues
    if (issue !== undefined) throw new TypeError(`its codec refuses it (${issue.message ?? issue.code})`)
    return encoded
  }
  return { encode, decode: value => def.transform?.(value, { value, issues: [] }) }
}

/** Whether a schema is a codec, or stands for the same value as one that it holds. */
export function wrapsCodec({ _zod: { def } }: Zod): boolean {
  const wrapped = [def.innerType, def.in, def.out, def.getter?.(), ...(def.options ?? [])]
  return def.reverseTransform !== undefined || wrapped.some(one => one !== undefined && wrapsCodec(one))
}

/** What a schema's codecs make of `undefined`, if they take it. */
export function encodedAbsence(schema: Zod | undefined): unknown {
  if (schema === undefined || !wrapsCodec(schema)) return undefined
  try {
    const made = schema._zod.run({ value: undefined, issues: [] }, { async: false, direction: 'backward' }) as Payload
    return made.issues.length === 0 ? made.value : undefined
  } catch {
    return undefined
  }
}

/** `zod/mini` has no `meta` method. Every copy of zod shares this registry. */
const metaOf = (schema: Zod): ReturnType<NonNullable<Zod['meta']>> =>
  schema.meta?.() ?? (Reflect.get(globalThis, '__zod_globalRegistry') as Map<Zod, object> | undefined)?.get(schema)

/** Whether the metadata of a schema says `readOnly` or `writeOnly`, or that of one that it wraps. */
export function isMarked(schema: Zod, mark: 'readOnly' | 'writeOnly'): boolean {
  const { innerType, in: piped, getter, left, right, options = [] } = schema._zod.def
  const wrapped = [innerType, piped, getter?.(), left, right, ...options]
  return metaOf(schema)?.[mark] === true || wrapped.some(one => one !== undefined && isMarked(one, mark))
}

/** The members of a `def` that hold schemas for the parts of a value. */
const parts = new Set([
  'element',
  'items',
  'rest',
  'catchall',
  'valueType',
  'options',
  'left',
  'right',
  'innerType',
  'in',
  'out'
])

/** Whether a schema has a part, at any depth, that is not zod's. */
export function holdsForeignSchema(root: Zod): boolean {
  const found = new Set<Partial<Zod>>([root])
  for (const { _zod } of found) {
    if (_zod === undefined) return true
    const held = [...parts].flatMap((key): unknown => Reflect.get(_zod.def, key))
    for (const part of [...held, ...Object.values(_zod.def.shape ?? {})]) if (part) found.add(part)
  }
  return false
}

type HolderClass = new (held: never) => { readonly held: unknown }

/** The schemas that `spare` has changed. A copy of one is changed in the same way. */
const spared = new WeakMap<Zod, HolderClass>()

function spare(schema: Zod, Holder: HolderClass): void {
  const run = schema._zod.run.bind(schema._zod)
  schema._zod.run = (payload, context) =>
    payload.value instanceof Holder ? Object.assign(payload, { value: payload.value.held }) : run(payload, context)
  spared.set(schema, Holder)
}

/** A copy of a schema at every depth, with only the fields that `isKept`. `adjust` may change each part of the copy. */
function deepCopy<S extends Zod>(root: S, isKept: (field: Zod) => boolean, adjust?: (copy: Zod, of: Zod) => void): S {
  const copies = new Map<Zod, Zod>()
  const copyOf = (part: unknown): unknown =>
    Array.isArray(part) ? part.map(copyOf) : isObject(part) ? entryOf(copies, part as unknown as Zod, copy) : part

  function copy(schema: Zod): Zod {
    const { shape, getter } = schema._zod.def
    const members = Object.getOwnPropertyDescriptors<object>(schema._zod.def)
    for (const key in members)
      if (parts.has(key))
        members[key] = { value: copyOf(Reflect.get(schema._zod.def, key)), enumerable: true, writable: true }
    // A schema refers to itself through these two, so what they lead to is copied on first use.
    if (getter) members.getter = { value: () => copyOf(getter()), enumerable: true }
    delete members._cachedInner
    if (shape) {
      const fields = Object.entries(shape).filter(([, field]) => isKept(field))
      const getters = fields.map(([key, field]) => [key, { get: () => copyOf(field), enumerable: true }] as const)
      const value = Object.defineProperties({}, Object.fromEntries(getters))
      members.shape = { value, enumerable: true, configurable: true, writable: true }
    }
    const made = schema.clone(Object.defineProperties({}, members))
    adjust?.(made, schema)
    const Holder = spared.get(schema)
    if (Holder !== undefined) spare(made, Holder)
    return made
  }
  return copyOf(root) as S
}

export const withoutReadOnlyFields = <S extends Zod>(schema: S): S =>
  deepCopy(schema, field => !isMarked(field, 'readOnly'))

/** A copy of a schema in which an instance of `Holder`, at any depth, gives what it holds without being checked. */
export const sparing = <S extends Zod>(schema: S, Holder: HolderClass): S =>
  deepCopy(
    schema,
    () => true,
    copy => spare(copy, Holder)
  )

/** The members of a `def` that hold the schema for any number of items: of a list, a record, a tuple and an object. */
const repeatedParts = ['element', 'valueType', 'rest', 'catchall'] as const

/** An issue that may not `continue` keeps refinements away from a half-read list. */
const abort = (issues: Payload['issues']): unknown => Object.assign(issues[0] as object, { continue: false })

/** zod begins the asynchronous work of all the items at once. This has it read a long list or record in slices. */
function sliced(parse: Run, kind: 'array' | 'record', limit: number): Run {
  return (payload, context) => {
    const { value, issues } = payload
    if (!fillsSlices(value) || Array.isArray(value) !== (kind === 'array')) return parse(payload, context)
    const read = (slice: object, start: number): unknown =>
      andThen(parse({ value: slice, issues: [] }, context) as MaybePromise<Payload>, part => {
        for (const issue of part.issues) {
          if (start > 0 && issue.path) issue.path[0] = (issue.path[0] as number) + start
          issues.push(issue)
        }
        return part.value
      })
    const isDone = (): boolean => issues.length >= limit
    return andThen(inSlices(value, read, isDone), joined => {
      if (isDone()) abort(issues)
      return Object.assign(payload, { value: joined })
    })
  }
}

/** A copy of a schema in which a list or a record stops once it has `limit` issues. */
export function stoppingAt<S extends Zod>(schema: S, limit: number): S {
  function stop({ _zod: list }: Zod, original: Zod): void {
    const { def, parse } = list
    const part = repeatedParts.find(key => def[key])
    if (part === undefined) return
    /** The issues of the list in hand. */
    let issues: Payload['issues'] = []
    const tracked: Run = (payload, context) => {
      const outer = issues
      issues = payload.issues
      try {
        return parse(payload, context)
      } finally {
        issues = outer
      }
    }
    // A record over listed keys demands them all, so it cannot be read in slices.
    const kind = def.type === 'array' || (def.type === 'record' && !def.keyType?._zod.values) ? def.type : undefined
    list.parse = kind && hasUserCode(original) ? sliced(tracked, kind, limit) : tracked
    if (list.run === parse) list.run = list.parse

    const repeated = def[part] as Zod
    const run: Run = (payload, context) =>
      issues.length < limit ? repeated._zod.run(payload, context) : (abort(issues), payload)
    const _zod: unknown = Object.create(repeated._zod, { run: { value: run } })
    Object.assign(def, { [part]: Object.create(repeated, { _zod: { value: _zod } }) as unknown })
  }
  return deepCopy(schema, () => true, stop)
}

/** Lets a JSON Schema also stand inside one of zod's, as in `z.object({ data })`, for as long as that is only described. */
export function usableInZod<T extends object>(schema: T): T {
  const value = { def: { type: 'unknown' }, traits: new Set(['$ZodType']), toJSONSchema: () => ({ ...schema }) }
  return Object.defineProperty(schema, '_zod', { value })
}

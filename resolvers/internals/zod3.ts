// zod 3's `_def` and `_parse`. That version no longer changes.
import { fillsSlices, inSlices } from '../slices.js'
import { andThen, entryOf, mapMembers, type MaybePromise } from '../support.js'

interface Common {
  readonly async: boolean
  /** The branches of a union, and a `catch`, each have their own list. */
  readonly issues: { readonly path: PropertyKey[] }[]
}

interface Input {
  readonly data: unknown
  readonly path: readonly PropertyKey[]
  readonly parent: { readonly common: Common }
}

interface Outcome {
  readonly status: 'valid' | 'dirty' | 'aborted'
  readonly value?: unknown
}

type Parse = (input: Input) => MaybePromise<Outcome>
type Bound = { readonly value: number } | null

export interface Zod3 {
  readonly _def: {
    readonly typeName?: string
    readonly maxLength?: Bound
    readonly exactLength?: Bound
    /** The user's function, under a name such as `transform`. */
    readonly effect?: object | undefined
    readonly shape?: (() => object) | undefined
    readonly getter?: (() => unknown) | undefined
  }
  _parse: Parse
}

const withDef = ({ constructor }: Zod3, def: object): Zod3 => new (constructor as new (def: object) => Zod3)(def)

const anyItem = { _parseSync: ({ data }: Input): Outcome => ({ status: 'valid', value: data }) }

/** Whether a definition holds a transform or a refinement. A lazy schema may, and so may one whose getters never end. */
function hasUserCode(def: Zod3['_def']): boolean {
  const defs = new Set([def])
  for (const { effect, getter, shape, ...members } of defs) {
    if ((effect ?? getter) || defs.size > 1000) return true
    const parts = [members, shape?.() ?? {}].flatMap((held): unknown[] => Object.values(held)).flat()
    for (const part of parts) if (part instanceof Object && '_def' in part) defs.add((part as Zod3)._def)
  }
  return false
}

/**
 * zod runs the user's code on the items past a list's bound, and begins the asynchronous work of all the items at once.
 * This does neither.
 */
function pacedParse(schema: Zod3, limit: number): Parse {
  const def = schema._def
  const isList = def.typeName === 'ZodArray'
  const bound = (def.exactLength ?? def.maxLength)?.value ?? Infinity
  let runsUserCode: boolean | undefined
  const whole = withDef(schema, def)
  const lengthOnly = withDef(schema, { ...def, type: anyItem })
  const itemsOnly = withDef(schema, { ...def, minLength: null, maxLength: null, exactLength: null })

  return input => {
    const { data, parent } = input
    const { common } = parent
    const isTooLong = Array.isArray(data) && data.length > bound && (runsUserCode ??= hasUserCode(def))
    if (Array.isArray(data) !== isList || !(isTooLong || (common.async && fillsSlices(data))))
      return whole._parse(input)
    const parseBy = (by: Zod3, value: unknown, own: Partial<Common>): MaybePromise<Outcome> =>
      by._parse({ data: value, path: input.path, parent: { ...parent, common: { ...common, ...own } } })

    let status = isList ? (parseBy(lengthOnly, data, { async: false }) as Outcome).status : 'valid'
    function read(slice: object, start: number): unknown {
      const issues: Common['issues'] = []
      return andThen(parseBy(itemsOnly, slice, { issues }), part => {
        for (const { path } of start > 0 ? issues : [])
          path[input.path.length] = Number(path[input.path.length]) + start
        common.issues.push(...issues)
        if (status !== 'aborted' && part.status !== 'valid') status = part.status
        return part.value
      })
    }
    const isDone = (): boolean => common.issues.length >= limit
    // A list that was read only in part is aborted, so that no refinement judges that part for the whole.
    return andThen(inSlices(isTooLong ? data.slice(0, bound) : data, read, isDone), value =>
      isDone() || isTooLong ? { status: 'aborted' } : { status, value }
    )
  }
}

/** zod tries synchronously first, and drops the first promise that it meets. Its rejection would end the process. */
function withHandledRejection(member: unknown): unknown {
  if (typeof member !== 'function') return member
  return (...args: unknown[]): unknown => {
    const outcome: unknown = Reflect.apply(member, undefined, args)
    if (outcome instanceof Promise) outcome.catch(() => undefined)
    return outcome
  }
}

/** A copy of a schema in which no part reads its value once there are `limit` issues. */
export function stoppingZod3At<S extends Zod3>(root: S, limit: number): S {
  const copies = new WeakMap<Zod3, Zod3>()

  function copyOf(part: unknown): unknown {
    if (Array.isArray(part)) return part.map(copyOf)
    if (part instanceof Map) return new Map([...part].map(([tag, option]) => [tag, copyOf(option)]))
    return part instanceof Object && '_def' in part ? entryOf(copies, part as Zod3, copy) : part
  }

  function copy(schema: Zod3): Zod3 {
    const { typeName = '', shape, getter, effect } = schema._def
    // A schema refers to itself through these two, so what they lead to is copied on first use.
    const made = withDef(schema, {
      ...mapMembers(schema._def, copyOf),
      effect: effect && mapMembers(effect, withHandledRejection),
      shape: shape && (() => mapMembers(shape(), copyOf)),
      getter: getter && (() => copyOf(getter()))
    })
    const parse = /^Zod(?:Array|Record)$/.test(typeName) ? pacedParse(made, limit) : made._parse.bind(made)
    made._parse = input => (input.parent.common.issues.length < limit ? parse(input) : { status: 'aborted' })
    return made
  }
  return copyOf(root) as S
}

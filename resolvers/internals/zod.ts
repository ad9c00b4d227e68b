// Two uses of what zod 4 keeps under `_zod`. A schema without it is validated through Standard Schema alone.
import { andThen, isPlainObject, type MaybePromise } from '../support.js'

interface Zod<Result> {
  readonly '~standard': { readonly validate: (value: unknown) => Result }
  readonly _zod: {
    readonly def: object
    run(payload: { value: unknown; issues: unknown[] }, context?: { async: boolean }): MaybePromise<unknown>
  }
  clone(): Zod<Result>
}

/** Whether a schema holds a transform or a refinement. A lazy schema may, and may not be ready to be looked into. */
function hasUserCode(schema: object): boolean {
  const parts = new Set<unknown>([schema])
  for (const part of parts) {
    const def = (part as Partial<Zod<unknown>> | null | undefined)?._zod?.def as Record<string, unknown> | undefined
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
  schema: Pick<Zod<Result>, '~standard'>
): ((value: unknown) => MaybePromise<Awaited<Result>>) | undefined {
  const zod = schema as Zod<Result>
  if (!('_zod' in schema) || typeof zod.clone !== 'function' || !hasUserCode(schema)) return undefined
  // Only `validate` words the issues of a run, so a copy of the schema is made to take a finished run as its own.
  const finisher = zod.clone()
  finisher._zod.run = ({ value }) => value
  return value =>
    andThen(zod._zod.run({ value, issues: [] }, { async: true }), run => finisher['~standard'].validate(run)) as never
}

/** Lets a JSON Schema also stand inside one of zod's, as in `z.object({ data })`, for as long as that is only described. */
export function usableInZod<T extends object>(schema: T): T {
  const value = { def: { type: 'unknown' }, traits: new Set(['$ZodType']), toJSONSchema: () => ({ ...schema }) }
  return Object.defineProperty(schema, '_zod', { value })
}

// zod validates synchronously first. When the user's code gives a promise, it drops that promise and starts again, so
// the code runs twice, and a rejection of the first promise ends the process.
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

/** For a schema of zod 4 with code of the user's: a `validate` that runs it once, and waits only if it must. */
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

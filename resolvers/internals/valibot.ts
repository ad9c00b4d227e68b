// valibot takes its settings only through `~run`. A schema without that is validated through Standard Schema alone.

export interface Runnable<Result> {
  readonly '~standard': { readonly validate: (value: unknown) => Result }
  '~run'?: (dataset: { value: unknown }, config: object) => Result
}

/** Validates with the application's global settings, and turns on `abortEarly` once there have been `limit` issues. */
export function validateUpTo<Result>(schema: Runnable<Result>, value: unknown, limit: number): Result {
  const run = schema['~run']
  if (run === undefined || Object.isFrozen(schema)) return schema['~standard'].validate(value)
  // `validate` alone knows the global settings, so `~run` is stood in for until it has been called with them.
  schema['~run'] = (dataset, config) => {
    schema['~run'] = run
    // valibot reads this setting when it has an issue, and at no other time.
    const get = (): unknown => limit-- <= 0 || Reflect.get(config, 'abortEarly')
    return run.call(schema, dataset, Object.defineProperty({ ...config }, 'abortEarly', { get }))
  }
  try {
    return schema['~standard'].validate(value)
  } finally {
    schema['~run'] = run
  }
}

// valibot takes its settings only through `~run`. A schema without that is validated through Standard Schema alone.

export interface Runnable {
  '~run'?: (dataset: { value: unknown }, config: object) => unknown
}

/**
 * Calls `validate`, which runs `schema` with the application's global settings, and turns on `abortEarly` once there
 * have been `limit` issues.
 */
export function validateUpTo<Result>(schema: Runnable, validate: () => Result, limit: number): Result {
  const run = schema['~run']
  if (run === undefined || Object.isFrozen(schema)) return validate()
  // `validate` alone knows the global settings, so `~run` is stood in for until it has been called with them.
  schema['~run'] = (dataset, config) => {
    schema['~run'] = run
    // valibot reads this setting when it has an issue, and at no other time.
    const get = (): unknown => limit-- <= 0 || Reflect.get(config, 'abortEarly')
    return run.call(schema, dataset, Object.defineProperty({ ...config }, 'abortEarly', { get }))
  }
  try {
    return validate()
  } finally {
    schema['~run'] = run
  }
}

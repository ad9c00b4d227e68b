// valibot takes its settings only through `~run`. A schema without that is validated through Standard Schema alone.
import { fillsSlices, inSlices } from '../slices.js'

interface Dataset {
  value: unknown
  typed?: boolean
  issues?: { readonly path?: { readonly key?: unknown }[] }[]
}

export interface Runnable {
  readonly type?: string
  readonly async?: boolean
  '~run'?: (dataset: Dataset, config: object) => unknown
}

/** In the settings of a run that is stopped early, whether it has had enough issues. */
const kIsSpent = Symbol('has enough issues')

/**
 * valibot begins the asynchronous work of all the items at once. This makes a list or a record read a large value in
 * slices, when `validateUpTo` runs it.
 */
function readInSlices(list: Runnable): void {
  const run = list['~run']?.bind(list) as (dataset: Dataset, config: object) => Promise<Dataset>
  list['~run'] = (dataset, config) => {
    const input = dataset.value
    const isSpent = Reflect.get(config, kIsSpent) as (() => boolean) | undefined
    if (!isSpent || !fillsSlices(input) || (list.type === 'array' && !Array.isArray(input))) return run(dataset, config)
    // A record of valibot's takes a list too, by its indices.
    const whole = list.type === 'record' && Array.isArray(input) ? { ...(input as object) } : input
    dataset.typed = true
    async function read(value: object, start: number): Promise<unknown> {
      const { typed, value: output, issues = [] } = await run({ value }, config)
      for (const { path = [] } of issues) {
        const key = path[0]?.key
        path[0] = { ...path[0], input, key: start > 0 ? (key as number) + start : key } as object
      }
      if (issues.length > 0) dataset.issues = [...(dataset.issues ?? []), ...issues]
      dataset.typed &&= typed === true
      return output
    }
    const isDone = (): boolean => dataset.issues !== undefined && isSpent()
    return Promise.resolve(inSlices(whole, read, isDone)).then(value => ({
      ...dataset,
      value,
      typed: dataset.typed && !isDone()
    }))
  }
}

/** The members of a schema that hold others. */
const parts = new Set(['pipe', 'entries', 'wrapped', 'item', 'items', 'value', 'rest', 'options'])
const examined = new WeakSet<object>()

/** A pipe cannot be copied, so each asynchronous list and record is changed in place. Other runs of it see no change. */
function sliceLists(part: unknown): void {
  if (typeof part !== 'object' || part === null || examined.has(part)) return
  const schema = part as Runnable
  const isSchema = typeof schema['~run'] === 'function'
  if (isSchema && !schema.async) return
  examined.add(part)
  for (const [key, member] of Object.entries(part)) if (!isSchema || parts.has(key)) sliceLists(member)
  const isBare = isSchema && !('pipe' in part || 'fallback' in part || Object.isFrozen(part))
  if (isBare && (schema.type === 'array' || schema.type === 'record')) readInSlices(schema)
}

/**
 * Calls `validate`, which runs `schema` with the application's global settings, and turns on `abortEarly` once there
 * have been `limit` issues.
 */
export function validateUpTo<Result>(schema: Runnable, validate: () => Result, limit: number): Result {
  sliceLists(schema)
  const run = schema['~run']
  if (run === undefined || Object.isFrozen(schema)) return validate()
  // `validate` alone knows the global settings, so `~run` is stood in for until it has been called with them.
  schema['~run'] = (dataset, config) => {
    schema['~run'] = run
    // valibot reads this setting when it has an issue, and at no other time.
    const get = (): unknown => limit-- <= 0 || Reflect.get(config, 'abortEarly')
    return run.call(
      schema,
      dataset,
      Object.defineProperty({ ...config, [kIsSpent]: () => limit <= 0 }, 'abortEarly', { get })
    )
  }
  try {
    return validate()
  } finally {
    schema['~run'] = run
  }
}

const spared = new WeakSet<Runnable>()

/**
 * Makes a schema give what an instance of `Holder` holds, without checking it. A pipe cannot be copied, since its `~run`
 * keeps its steps to itself, so the schema itself is changed. It treats every other value as before.
 */
export function spare(schema: Runnable, Holder: new (held: never) => { readonly held: unknown }): void {
  const run = schema['~run']
  if (run === undefined || spared.has(schema)) return
  spared.add(schema)
  schema['~run'] = function (dataset, config) {
    return dataset.value instanceof Holder
      ? { typed: true, value: dataset.value.held }
      : run.call(this, dataset, config)
  }
}

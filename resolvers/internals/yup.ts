// How a yup schema reaches its parts and runs their tests. If that changes, yup is not stopped, and
// test/schemas/large-values.test.js fails.
import { fillsSlices, inSlices } from '../slices.js'
import { entryOf, mapMembers } from '../support.js'

/** The errors that one validation has found so far. yup hands its options down to every part. */
const kFound = Symbol('errors found')

interface Options {
  readonly [kFound]?: Set<unknown>
}

type Done = (errors: unknown[], value: unknown) => void
type Panic = (error: unknown, value: unknown) => void

/** The tests of one schema, or with no `path`, one test for each part of its value. */
interface Tests {
  readonly tests: readonly unknown[]
  readonly value: unknown
  readonly options: Options
}

export interface YupSchema {
  readonly innerType?: unknown
  readonly fields?: object
  /** A tuple has its places in `types`. */
  readonly spec?: { readonly types?: unknown }
  readonly tests?: readonly { readonly OPTIONS?: { readonly name?: string; readonly params?: object } }[]
  /** Gives the schema that applies to a value, after `when` or `lazy`. A lazy schema has it as `_resolve` too. */
  resolve(...args: unknown[]): unknown
  _resolve?(...args: unknown[]): unknown
  validate(value: unknown, options: object): unknown
  _validate(value: unknown, options: Options, panic: Panic, done: Done): void
  runTests(tests: Tests, panic: Panic, done: Done): void
}

function boundOf({ tests = [] }: YupSchema): number {
  const bounds = tests.map(({ OPTIONS: { name = '', params = {} } = {} }): unknown =>
    name === 'max' || name === 'length' ? Reflect.get(params, name) : undefined
  )
  return Math.min(...bounds.filter(bound => typeof bound === 'number'))
}

/** yup tests the items past a list's bound, and begins the asynchronous tests of all at once. This does neither. */
function pacedTests(list: YupSchema, limit: number): YupSchema['runTests'] {
  const bound = boundOf(list)
  return (run, panic, done) => {
    const { tests, value, options } = run
    const found = options[kFound]
    if ('path' in run || found === undefined) return list.runTests(run, panic, done)
    const items = (value as unknown[]).slice(0, bound)
    if (!fillsSlices(items)) return list.runTests({ ...run, tests: tests.slice(0, bound) }, panic, done)
    let errors: unknown[] = []
    const read = (slice: object, start: number): unknown =>
      new Promise<unknown[]>((resolve, reject) =>
        list.runTests({ ...run, tests: tests.slice(start, start + (slice as unknown[]).length) }, reject, resolve)
      ).then(more => void (errors = errors.concat(more)))
    Promise.resolve(inSlices(items, read, () => found.size >= limit))
      .then(() => done(errors, value))
      .catch((error: unknown) => panic(error, value))
  }
}

/** A stand-in for a schema, whose `validate` tests no further part once it has found `limit` errors. */
export function stoppingYupAt<S extends YupSchema>(root: S, limit: number): S {
  const standIns = new WeakMap<YupSchema, YupSchema>()
  const standInFor = (part: unknown): unknown =>
    part instanceof Object && '__isYupSchema__' in part ? entryOf(standIns, part as unknown as YupSchema, create) : part

  function create(schema: YupSchema): YupSchema {
    const { innerType, fields, spec } = schema
    const standIn = Object.create(schema) as YupSchema
    const _validate: YupSchema['_validate'] = (value, options, panic, done) => {
      const found = options[kFound]
      if (found !== undefined && found.size >= limit) return done([], value)
      schema._validate.call(standIn, value, options, panic, (errors, validated) => {
        for (const error of errors) found?.add(error)
        done(errors, validated)
      })
    }
    return Object.assign(
      standIn,
      innerType ? { innerType: standInFor(innerType), runTests: pacedTests(schema, limit) } : undefined,
      fields && { fields: mapMembers(fields, standInFor) },
      {
        spec: Array.isArray(spec?.types) ? { ...spec, types: spec.types.map(standInFor) } : spec,
        resolve: (...args: unknown[]) => standInFor(schema.resolve(...args)),
        _resolve: (...args: unknown[]) => standInFor(schema._resolve?.(...args)),
        _validate
      }
    )
  }

  const standIn = standInFor(root) as S
  const validate = (value: unknown, options: object): unknown =>
    standIn.validate(value, { ...options, [kFound]: new Set() })
  return Object.assign(Object.create(standIn) as S, { validate })
}

// Effect's syntax tree, and its options. It reads the option `reportInput` for each issue that it makes, and `errors`
// before it goes on, so getters for those two stop it after some issues. The tests of test/schemas fail if this changes.
import { createRequire } from 'node:module'

/** The part of Effect 4 that is used here. */
interface Modules<Result> {
  readonly SchemaParser: { decodeUnknownEffect(schema: object): (value: unknown, options: object) => unknown }
  readonly SchemaIssue: { makeFormatterStandardSchemaV1(): unknown }
  readonly Effect: { match(effect: unknown, cases: object): unknown; runPromise(effect: unknown): Promise<Result> }
}

/**
 * Gives the output for a valid value, or the issue at which it stopped after `limit` others. Otherwise it gives nothing,
 * since the options that the schema was given by `toStandardSchemaV1` cannot be read, and may change the result.
 */
export function stoppingEffectAt<Result extends { readonly issues?: unknown }>(
  schema: object,
  limit: number
): (value: unknown) => Promise<Result | undefined> {
  const load = <Name extends keyof Modules<Result>>(name: Name): Modules<Result>[Name] =>
    createRequire(import.meta.url)(`effect/${name}`) as Modules<Result>[Name]
  const Effect = load('Effect')
  const decode = load('SchemaParser').decodeUnknownEffect(schema)
  const onFailure = load('SchemaIssue').makeFormatterStandardSchemaV1()
  const onSuccess = (value: unknown): object => ({ value })
  const run = (value: unknown, options: object): Promise<Result> =>
    Effect.runPromise(Effect.match(decode(value, options), { onFailure, onSuccess }))

  return async value => {
    // A value with no undeclared field gives the same output under any options.
    const strict = await run(value, { errors: 'first', onExcessProperty: 'error' })
    if (strict.issues === undefined) return strict
    let room = limit
    const result = await run(value, {
      get reportInput() {
        room--
        return false
      },
      get errors() {
        return room > 0 ? 'all' : 'first'
      }
    })
    return result.issues !== undefined && room <= 0 ? result : undefined
  }
}

/** Whether `Schema.File` stands in a schema, with no encoding of it in front. */
export function takesFile(schema: object): boolean {
  const parts = new Set<unknown>([Reflect.get(schema, 'ast')])
  for (const part of parts) {
    if (typeof part !== 'object' || part === null) continue
    const { encoding, annotations } = part as { encoding?: unknown; annotations?: { representation?: { id?: string } } }
    if (encoding === undefined && annotations?.representation?.id === 'effect/schema/File') return true
    for (const member of Object.values(encoding ?? part)) parts.add(member)
  }
  return false
}

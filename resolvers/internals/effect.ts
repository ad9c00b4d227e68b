// Effect's syntax tree, and its options. It reads the option `reportInput` for each issue that it makes, and `errors`
// before it goes on, so getters for those two stop it after some issues. The tests of test/schemas fail if this changes.
import { createRequire } from 'node:module'

/** The part of Effect 4 that is used here. */
interface Modules<Issue> {
  readonly SchemaParser: { decodeUnknownEffect(schema: object): (value: unknown, options: object) => unknown }
  readonly SchemaIssue: { makeFormatterStandardSchemaV1(): unknown }
  readonly Effect: {
    match(effect: unknown, cases: object): unknown
    runPromise(effect: unknown): Promise<{ readonly issues?: readonly Issue[] }>
  }
}

/**
 * Reads a value until it has had more than `limit` issues, and gives the one at which it stopped, if it did. It gives
 * no verdict, since the options that the schema was given by `toStandardSchemaV1` cannot be read.
 */
export function effectProbe<Issue>(schema: object, limit: number): (value: unknown) => Promise<Issue | undefined> {
  const load = <Name extends keyof Modules<Issue>>(name: Name): Modules<Issue>[Name] =>
    createRequire(import.meta.url)(`effect/${name}`) as Modules<Issue>[Name]
  const Effect = load('Effect')
  const decode = load('SchemaParser').decodeUnknownEffect(schema)
  const cases = { onFailure: load('SchemaIssue').makeFormatterStandardSchemaV1(), onSuccess: () => ({}) }

  return async value => {
    let room = limit
    const options = {
      get reportInput() {
        room--
        return false
      },
      get errors() {
        return room > 0 ? 'all' : 'first'
      }
    }
    const { issues = [] } = await Effect.runPromise(Effect.match(decode(value, options), cases))
    return room > 0 ? undefined : issues[0]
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

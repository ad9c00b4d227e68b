import { effectProbe, takesFile } from '../../internals/effect.js'
import { describeFile } from '../files.js'
import type { Path } from '../invalid.js'
import { type JsonSchema, mapSubschemas } from '../json-schema.js'
import { upTo } from './large-values.js'
import { type Ast, dropFalseNulls } from './effect-undefined.js'
import type { SchemaLibrary, StandardSchema, Validate } from './library.js'
import { orOwn, standard, vendorOf } from './standard.js'
import { pathOf, type StandardIssue } from './standard-issues.js'

/**
 * Corrects what Effect says of undeclared fields. It writes `additionalProperties: true` for a struct, which drops them,
 * and nothing for a record of unknown values, which keeps them. The plugin reads those two the other way round.
 */
function withMeantRest(source: JsonSchema): JsonSchema {
  const node = mapSubschemas(source, withMeantRest)
  if (node.type !== 'object') return node
  if (node.properties === undefined && node.patternProperties === undefined) node.additionalProperties ??= true
  else if (node.additionalProperties === true) delete node.additionalProperties
  return node
}

/** Effect describes a `File` by the fields that it would have in JSON, though its validation takes only a `File`. */
function withFiles(source: JsonSchema): JsonSchema {
  if (source.required?.join() !== 'data,type,name,lastModified') return mapSubschemas(source, withFiles)
  return { ...describeFile(), '~fills': source['~fills'] }
}

/** Whether the part of `value` at `path`, or one around it, is in `start` as it was. */
const isUncut = (value: unknown, start: unknown, [step, ...rest]: Path): boolean =>
  value === start ||
  (step !== undefined && isUncut(Reflect.get(Object(value), step), Reflect.get(Object(start), step), rest))

/** Effect drops the issues that it has when it is stopped, so it is asked again for those of the value up to there. */
function stoppingValidator(schema: StandardSchema, limit: number): Validate {
  const own = standard.validator(schema)
  return orOwn(schema, () => {
    // An issue is counted once for each level around it, and so are those of the branches that a union passes over.
    const probe = effectProbe<StandardIssue>(schema, 20 * limit)
    return async value => {
      // A defect rejects here. The schema's own `validate` makes an issue of it.
      const last = await probe(value).catch(() => undefined)
      if (last === undefined) return undefined
      const start = upTo(value, pathOf(last))
      const issues = (await own(start)).issues?.filter(issue => isUncut(value, start, pathOf(issue)))
      return issues?.length ? { issues } : undefined
    }
  })
}

export const effect: SchemaLibrary<StandardSchema & { readonly ast?: Ast }> = {
  ...standard,
  owns: schema => vendorOf(schema) === 'effect',
  describe(schema, side) {
    const described = standard.describe(schema, side)
    if (described && schema.ast && side === 'input') dropFalseNulls(described, schema.ast)
    return described && withMeantRest(side === 'input' && takesFile(schema) ? withFiles(described) : described)
  },
  remedy: 'wrap it in Schema.toStandardJSONSchemaV1 too',
  stripsItself: true,
  stoppingValidator
}

// Reading an argument by a library that validates for itself, with the plugin's options applied around it.
import { andThen, lazy } from '../../support.js'
import { Invalid } from '../invalid.js'
import { type JsonSchema, kFills, kWithheld, someSchema } from '../json-schema.js'
import { dropReadOnly } from '../json/read-only.js'
import type { Validator } from '../json/validator.js'
import { withHeldFiles } from '../kept-file.js'
import type { ReadingOptions } from '../read/decode.js'
import { issuesOf } from '../read/explain.js'
import { shapeOf } from '../shape/build.js'
import { guardingLargeValues, type Parse } from './large-values.js'
import type { SchemaLibrary, Validate } from './library.js'
import { valueOfNothing } from './standard.js'
import { withInputRules } from './standard-input.js'
import { standardIssues } from './standard-issues.js'

interface Parsing {
  readonly isOptional: boolean
  readonly mayBeAbsent: boolean
  readonly createParser: () => Parse
}

interface Context {
  readonly root: JsonSchema
  readonly validator: () => Validator
  readonly reading: ReadingOptions
  readonly maxIssues: number
  readonly warn: (message: string) => void
}

/** The options that cannot be applied to a schema that has no description. */
export function lostOptions(
  { stripsItself }: SchemaLibrary,
  { unknownFields = 'keep', defaults }: ReadingOptions
): string[] {
  const isApplied = unknownFields === 'keep' || (unknownFields === 'strip' && stripsItself)
  return [isApplied ? [] : `unknownFields: '${unknownFields}'`, defaults === false ? 'defaults: false' : []].flat()
}

export function parsingBy(library: SchemaLibrary, schema: object, own: Validate, context: Context): Parsing {
  const { root, validator, reading, maxIssues, warn } = context
  const { unknownFields = 'keep' } = reading
  const hasReadOnly = unknownFields !== 'keep' && someSchema(root, node => node.readOnly === true)
  const writable = hasReadOnly ? library.withoutReadOnlyFields?.(schema) : undefined
  const [required] = hasReadOnly ? dropReadOnly(root, writable === undefined) : []
  if (required !== undefined)
    warn(`the library requires the readOnly field '${required}', so a client can set it; make it optional`)
  const shape = shapeOf(root)
  const dropsReadOnly = !hasReadOnly || (writable !== undefined && !someSchema(root, node => kWithheld in node))
  // A library that strips does so after a `preprocess`, which may read fields that are not declared.
  const isStripped = unknownFields === 'strip' && library.stripsItself && dropsReadOnly

  function parserBy(validate: Validate): Parse {
    const judge = (value: unknown, sent: unknown): unknown =>
      andThen(validate(value), result =>
        result.issues === undefined
          ? result.value
          : new Invalid(standardIssues(library.issues, result.issues, { root: shape, validator, sent, maxIssues }))
      )
    return withInputRules(shape, judge, maxIssues, isStripped ? { defaults: reading.defaults } : reading)
  }

  const ofNothing = valueOfNothing(own)
  return {
    isOptional: ofNothing !== undefined && ofNothing.value === undefined,
    mayBeAbsent: ofNothing !== undefined || shape.fallback !== undefined || root[kFills] === true,
    createParser() {
      const sparing = reading.files ? library.sparingKeptFiles?.(writable ?? schema) : undefined
      const adapted = sparing ?? writable ?? schema
      const parserOf = (validate = own): Parse =>
        parserBy(reading.files && !sparing ? value => validate(withHeldFiles(value)) : validate)
      const usual = parserOf(library.validator?.(adapted, maxIssues))
      const stopping =
        library.stoppingValidator && lazy(() => parserOf(library.stoppingValidator?.(adapted, maxIssues)))
      return guardingLargeValues(
        shape,
        { usual, stopping },
        (value, limit) => issuesOf(validator(), root, value, limit),
        maxIssues
      )
    }
  }
}

import { isDeepStrictEqual } from 'node:util'
import { declaring } from '../../resolvers/errors.js'
import { describeConditions } from '../mapping/conditions/index.js'
import { VersionCondition } from '../mapping/conditions/version.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import type { ApiDocument } from './document.js'
import type { Input } from './inputs.js'

const isBaseline = ({ description }: VersionCondition): boolean => description.endsWith('+')

/** If the document is for one version, and any of these mappings has a version, what a request must then ask for. */
export function versionFor(document: ApiDocument, mappings: readonly Mapping[]): VersionCondition | undefined {
  const text = document['x-mvc-version']
  const { versioning } = mappings.map(({ conditions }) => conditions.version).find(one => one.version) ?? {}
  if (text === undefined || versioning === undefined) return undefined
  return declaring('x-mvc-version', () => new VersionCondition(String(text), versioning))
}

const butVersion = ({ conditions }: Mapping): object => ({ ...describeConditions(conditions), version: '', method: '' })

/** Whether a request for `wanted` gets this mapping, and neither a refusal nor a rival that differs only in version. */
export function serves(
  mapping: Mapping,
  { version: wanted = '' }: VersionCondition,
  rivals: readonly Mapping[]
): boolean {
  const own = mapping.conditions.version
  const { version = '' } = own
  const winsOver = ({ conditions: { version: other } }: Mapping): boolean =>
    other.version !== undefined &&
    other.version <= wanted &&
    (other.version > version || (other.version === wanted && isBaseline(own) && !isBaseline(other)))
  const fits = version === '' || version === wanted || (isBaseline(own) && version < wanted)
  return fits && !rivals.some(rival => winsOver(rival) && isDeepStrictEqual(butVersion(rival), butVersion(mapping)))
}

/** Where a request names its version. `only` is the version that the document is for, if it is for one. */
export function versionInputs(
  { mapping, pattern }: Entry,
  only: VersionCondition | undefined,
  document: ApiDocument
): Input[] {
  const condition = only ?? mapping.conditions.version
  const { version, versioning, description: text } = condition
  if (version === undefined || versioning === undefined) return []
  const { header, query, default: fallback, required = true } = versioning.options
  const [variable, ...more] = pattern.segments[versioning.segmentIndex ?? -1]?.tokens ?? []
  if (only !== undefined && variable?.kind === 'variable' && more.length === 0) {
    // As it was written, since the pattern may insist on the `v` of `v2`.
    const schema = { type: 'string', enum: [String(document['x-mvc-version'])] }
    return [{ in: 'path', name: variable.name, schema, required: true }]
  }
  const name = header ?? query
  if (name === undefined) return []
  return [
    {
      in: header === undefined ? 'query' : 'header',
      name,
      schema: { type: 'string', ...(isBaseline(condition) ? { examples: [text.slice(0, -1)] } : { enum: [text] }) },
      required:
        fallback === undefined
          ? required || only !== undefined
          : only !== undefined && versioning.parse(fallback) !== version,
      description: `The API version.${fallback === undefined ? '' : ` The default is ${fallback}.`}`
    }
  ]
}

/** A version that stands for later ones too is not over when it is deprecated itself. */
export function isDeprecated(condition: VersionCondition): boolean {
  const { version, versioning } = condition
  const deprecated = Object.keys(versioning?.options.deprecated ?? {})
  return !isBaseline(condition) && deprecated.some(text => versioning?.parse(text) === version)
}

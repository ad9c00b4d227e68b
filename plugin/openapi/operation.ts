import { declaredMediaType, parseMediaType } from '../../resolvers/http/media-type.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { VersionCondition } from '../mapping/conditions/version.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import type { Components } from './components.js'
import { conditionsText, withConditions } from './conditions.js'
import { type ApiDocument, defined, type ParameterObject, type Responses } from './document.js'
import { type Input, inputsOf } from './inputs.js'
import { distinctParameters, type Variant } from './merge.js'
import { isAuthorization, parameterOf, requestOf } from './request.js'
import { responsesOf } from './responses.js'
import { isCredential, securityOf } from './security.js'
import { templateOf } from './template.js'
import { isDeprecated, versionInputs } from './versions.js'

export function tagsOf({ endpoint, handler }: Mapping<Endpoint>): readonly string[] {
  return endpoint.openapi.tags ?? [handler.controller]
}

/** `PetController_show`, or the mapping's own `name`, as an identifier. */
function nameOf({ handler, endpoint }: Mapping<Endpoint>): string {
  const name = endpoint.member.options.name ?? `${handler.controller}_${handler.member}`
  return name.replace(/[^\p{L}\p{N}_]+/gu, '_').replace(/^(?=\p{N})/u, '_')
}

function matrixNote(inputs: readonly Input[]): string | undefined {
  const optional = inputs.filter(input => input.in === 'matrix' && !input.required && input.role !== 'rest')
  if (optional.length === 0) return undefined
  return `Optional matrix variables: ${optional.map(({ name }) => `\`;${name}=\``).join(', ')}.`
}

function authorizationNote(inputs: readonly Input[]): string | undefined {
  if (inputs.length === 0) return undefined
  return `${inputs.some(({ required }) => required) ? 'Needs' : 'Reads'} the header \`Authorization\`.`
}

/** The `formatParam`, with the values that a mapping can serve, if it says what it produces or there is a choice. */
function formatParameter({ endpoint, conditions }: Mapping<Endpoint>, responses: Responses): ParameterObject[] {
  const { formats } = endpoint.registration
  if (formats === undefined) return []
  const offered = Object.entries(responses)
    .flatMap(([status, { content = {} }]) => (status < '3' ? Object.keys(content) : []))
    .flatMap(type => (type === '*/*' ? [] : (parseMediaType(type) ?? [])))
  const names = [...formats.types]
    .filter(([, type]) => offered.some(one => one.includes(declaredMediaType(type))))
    .map(([name]) => name)
  if (names.length < (conditions.produces.types ? 1 : 2)) return []
  const schema = { type: 'string', enum: names }
  return [{ name: formats.name, in: 'query', description: 'Stands for `Accept`.', required: false, schema }]
}

/** What one pattern of a mapping is for one method. `version` is the document's, if it is for one. */
export function describeEntry(
  entry: Entry<Endpoint>,
  method: string,
  version: VersionCondition | undefined,
  document: ApiDocument,
  components: Components
): Variant {
  const { mapping, pattern } = entry
  const { endpoint, conditions } = mapping
  const { operationId, summary, description, security = securityOf(endpoint, document), deprecated } = endpoint.openapi
  const publishInput = components.publisher(endpoint.registration.environment, 'Input')
  const inputs = withConditions([...versionInputs(entry, version, document), ...inputsOf(endpoint)], conditions)
  const template = templateOf(pattern, inputs)
  // The path wins over a request parameter for a field of a model attribute.
  const others = inputs.filter(
    input => !(input.in === 'parameter' && input.role === 'field' && pattern.variables.includes(input.name))
  )
  const { parameters, requestBody } = requestOf(mapping, others, method, publishInput)
  const ways = security ?? document.security ?? []
  const listed = distinctParameters([
    ...template.parameters.map(input => parameterOf(input, 'path', publishInput)),
    ...parameters.filter(parameter => !isCredential(parameter, ways, document))
  ])
  // With no parameter and no scheme to say so, a client would not know of the header.
  const authorization = isCredential({ in: 'header', name: 'Authorization' }, ways, document)
    ? []
    : inputs.filter(input => isAuthorization(input, publishInput))
  const hasBody = requestBody !== undefined
  const intake = { hasBody, hasInput: hasBody || listed.length + authorization.length > 0 }
  const responses = responsesOf(mapping, intake, components.publisher(endpoint.registration.environment, 'Output'))
  const operation = defined({
    operationId,
    summary,
    description:
      [description, matrixNote(inputs), authorizationNote(authorization)].filter(Boolean).join('\n\n') || undefined,
    tags: tagsOf(mapping),
    deprecated: deprecated ?? (isDeprecated(version ?? conditions.version) || undefined),
    security,
    parameters: [...listed, ...formatParameter(mapping, responses)],
    requestBody,
    responses,
    ...Object.fromEntries(Object.entries(endpoint.openapi).filter(([key]) => key.startsWith('x-')))
  })
  return {
    operation,
    name: nameOf(mapping),
    conditions: conditionsText({ ...conditions, version: version ?? conditions.version })
  }
}

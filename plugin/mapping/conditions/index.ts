import { invalidDeclaration } from '../../../resolvers/errors.js'
import type { Formats } from '../../../resolvers/http/format-param.js'
import { entryOf, type OneOrMany, toList, unique } from '../../../resolvers/support.js'
import type { RequestCondition } from './condition.js'
import { ConsumesCondition } from './consumes.js'
import { CustomCondition } from './custom.js'
import { HostCondition } from './host.js'
import { MethodCondition } from './method.js'
import { type Expression, NameValueCondition, parseExpression } from './name-value.js'
import { ProducesCondition } from './produces.js'
import { VersionCondition } from './version.js'
import type { Versioning } from './versioning.js'

export type HttpMethod = 'GET' | 'HEAD' | 'POST' | 'PUT' | 'PATCH' | 'DELETE' | 'OPTIONS' | (string & {})

/** What a request must be like, besides its path. Controllers and their members both take these. */
export interface ConditionOptions {
  readonly method?: OneOrMany<HttpMethod>
  /** `name`, `!name`, `name=value` or `name!=value`, on the query, and with `forms.params` on a form. All must hold. */
  readonly params?: OneOrMany<string>
  /** The same forms, on headers. */
  readonly headers?: OneOrMany<string>
  /** Media types for `Content-Type`, or with a `!` in front, ones that it must not be. One must hold. */
  readonly consumes?: OneOrMany<string>
  /** The same forms, for the response, matched against `Accept`. */
  readonly produces?: OneOrMany<string>
  readonly host?: OneOrMany<string>
  /** `'1.2'`, or `'1.2+'` for that version and later ones. Needs the plugin option `apiVersion`. */
  readonly version?: string
  readonly condition?: RequestCondition
}

export interface Conditions {
  readonly params: NameValueCondition
  readonly headers: NameValueCondition
  readonly consumes: ConsumesCondition
  readonly produces: ProducesCondition
  readonly version: VersionCondition
  readonly method: MethodCondition
  readonly host: HostCondition
  readonly condition: CustomCondition
}

/** In the order that they rank two mappings. */
export const conditionNames = [
  'params',
  'headers',
  'consumes',
  'produces',
  'version',
  'method',
  'host',
  'condition'
] as const

export interface ConditionSettings {
  readonly methods: readonly string[]
  readonly acceptEntries: number
  readonly formats: Formats | undefined
  readonly versioning: Versioning | undefined
}

/** Mappings share the conditions that they do not have. */
const absent = {
  params: new NameValueCondition('params', []),
  headers: new NameValueCondition('headers', []),
  consumes: new ConsumesCondition([]),
  produces: new ProducesCondition([], 0),
  version: new VersionCondition(),
  host: new HostCondition([]),
  condition: new CustomCondition()
}

/** Those that have only methods share the whole. */
const byMethods = new Map<string, Conditions>()

function textsOf(options: ConditionOptions, name: keyof ConditionOptions): readonly string[] {
  const texts = toList<unknown>(options[name])
  if (texts.every(text => typeof text === 'string')) return texts
  throw invalidDeclaration(`${name} takes a string or a list of strings`)
}

const isOnHeader = (header: string) => (expression: Expression) => expression.name.toLowerCase() === header

/** `headers: 'Accept=text/csv'` is another way to write `produces`, and so for `Content-Type` and `consumes`. */
function mediaTypesOf(options: ConditionOptions, name: 'consumes' | 'produces', header: string): string[] {
  const inHeaders = textsOf(options, 'headers').map(parseExpression).filter(isOnHeader(header))
  return [
    ...inHeaders.flatMap(
      ({ value, isNegated }) => value?.split(',').map(type => (isNegated ? '!' : '') + type.trim()) ?? []
    ),
    ...textsOf(options, name)
  ]
}

/** Methods, params and headers add up. For the rest, what the member says replaces what the controller says. */
export function combineConditions(
  controller: ConditionOptions,
  member: ConditionOptions,
  settings: ConditionSettings
): Conditions {
  const added = (name: keyof ConditionOptions): string[] => [...textsOf(controller, name), ...textsOf(member, name)]
  const replaced = (read: (options: ConditionOptions) => readonly string[]): readonly string[] =>
    [member, controller].map(read).find(texts => texts.length > 0) ?? []

  const methods = unique(added('method').map(method => method.toUpperCase()))
  const unknown = methods.find(method => !settings.methods.includes(method))
  if (unknown !== undefined)
    throw invalidDeclaration(`the server does not know the method ${unknown}; see addHttpMethod()`)
  const params = added('params').map(parseExpression)
  const headers = added('headers')
    .map(parseExpression)
    .filter(one => !isOnHeader('accept')(one) && !isOnHeader('content-type')(one))
  const consumes = replaced(options => mediaTypesOf(options, 'consumes', 'content-type'))
  const produces = replaced(options => mediaTypesOf(options, 'produces', 'accept'))
  const hosts = replaced(options => textsOf(options, 'host'))
  const [version, another] = replaced(options => textsOf(options, 'version'))
  if (another !== undefined) throw invalidDeclaration("version takes one version; '1.2+' covers those that follow")
  const { versioning } = settings

  const conditions = {
    params: params.length > 0 ? new NameValueCondition('params', params) : absent.params,
    headers: headers.length > 0 ? new NameValueCondition('headers', headers) : absent.headers,
    consumes: consumes.length > 0 ? new ConsumesCondition(consumes) : absent.consumes,
    produces:
      produces.length > 0 ? new ProducesCondition(produces, settings.acceptEntries, settings.formats) : absent.produces,
    version:
      version !== undefined || versioning?.hasDeprecations ? new VersionCondition(version, versioning) : absent.version,
    method: new MethodCondition(methods),
    host: hosts.length > 0 ? new HostCondition(hosts) : absent.host,
    condition:
      controller.condition !== undefined || member.condition !== undefined
        ? new CustomCondition(controller.condition, member.condition)
        : absent.condition
  }
  const hasOnlyMethods = Object.entries(absent).every(([name, none]) => conditions[name as keyof Conditions] === none)
  return hasOnlyMethods ? entryOf(byMethods, methods.join(), () => conditions) : conditions
}

/** The conditions that were declared, by name. */
export function describeConditions(conditions: Conditions): Partial<Record<keyof Conditions, string>> {
  return Object.fromEntries(
    conditionNames.map(name => [name, conditions[name].description]).filter(([, text]) => text !== '')
  ) as Record<string, string>
}

import { badChoiceIn } from '../resolvers/binding/options.js'
import { editions } from '../resolvers/edition.js'
import { declaring, invalidOption } from '../resolvers/errors.js'
import { defaultLimits } from '../resolvers/limits.js'
import { checkKeys } from '../resolvers/options.js'
import { isDelay } from '../resolvers/support.js'
import type { MvcOptions } from './endpoints/options.js'

/** Each option, with its type, or for a list, the methods that its items must have. */
const expected: Readonly<Record<keyof MvcOptions, string | readonly string[]>> = {
  edition: 'number',
  prefix: 'string',
  name: 'string',
  controllers: [],
  interceptors: [],
  advice: [],
  argumentResolvers: ['supports', 'prepare'],
  returnValueHandlers: ['matches', 'handle'],
  bodyAdvice: ['beforeWrite'],
  messageConverters: [],
  viewResolvers: ['resolveViewName'],
  handlerMappings: [],
  handlerAdapters: ['supports', 'adapt'],
  cors: 'object',
  denyByDefault: 'boolean',
  dynamic: 'boolean',
  problemDetails: 'boolean or string',
  errorView: 'string',
  notFound: 'boolean',
  binding: 'object',
  forms: 'object',
  formatParam: 'object',
  forwardedPrefix: 'boolean',
  precompile: 'boolean',
  validateResponses: 'boolean',
  timeout: 'number',
  synchronizeOnSession: 'boolean',
  heartbeat: 'number',
  limits: 'object',
  locale: 'object',
  messages: 'object or function',
  apiVersion: 'object',
  ajv: 'object',
  container: 'function',
  mappingName: 'function',
  veto: 'function',
  logLevel: 'string',
  logSerializers: 'object'
}

const nestedKeys = {
  limits: ['bodySize', ...Object.keys(defaultLimits)],
  locale: ['supported', 'default', 'cookie', 'param', 'resolve'],
  apiVersion: [
    'header',
    'query',
    'pathSegment',
    'mediaTypeParameter',
    'default',
    'required',
    'supported',
    'deprecated',
    'parse'
  ],
  binding: ['unknownFields', 'split', 'trim', 'matrixContent'],
  forms: ['params', 'methodField'],
  formatParam: ['name', 'types'],
  ajv: ['formats', 'keywords']
}

export function checkOptions(options: MvcOptions): void {
  checkKeys(options, Object.keys(expected), 'FST_MVC_INVALID_OPTION')
  for (const [name, kind] of Object.entries(expected)) {
    const value: unknown = options[name as keyof MvcOptions]
    if (value === undefined) continue
    if (typeof kind === 'string') {
      if (!kind.split(' or ').includes(typeof value) || value === null || Array.isArray(value))
        throw invalidOption(`${name} must be of the type ${kind}`)
      continue
    }
    if (!Array.isArray(value)) throw invalidOption(`${name} must be a list`)
    const index = value.findIndex(
      (item: Record<string, unknown> | undefined) => !item || kind.some(method => typeof item[method] !== 'function')
    )
    if (index !== -1)
      throw invalidOption(
        `${name}[${index}] ${kind.length > 0 ? `needs the methods ${kind.join(' and ')}` : 'is missing'}`
      )
  }
  for (const [name, keys] of Object.entries(nestedKeys)) {
    declaring(name, () => checkKeys(options[name as keyof typeof nestedKeys] ?? {}, keys, 'FST_MVC_INVALID_OPTION'))
  }
  if (!Object.hasOwn(editions, options.edition ?? 1))
    throw invalidOption(`edition must be ${Object.keys(editions).join(' or ')}, not ${options.edition}`)
  if (typeof options.problemDetails === 'string' && (options.problemDetails as string) !== 'all')
    throw invalidOption("problemDetails must be of the type boolean, or 'all'")
  const badChoice = badChoiceIn(options.binding ?? {})
  if (badChoice !== undefined) throw invalidOption(`binding.${badChoice}`)
  const { params = false, methodField = '_method' } = options.forms ?? {}
  if (typeof params !== 'boolean' || typeof methodField !== 'string' || methodField === '') {
    throw invalidOption("forms: write it as { params: true, methodField: '_method' }")
  }
  for (const name of ['timeout', 'heartbeat'] as const) {
    if (!isDelay(options[name] ?? 0))
      throw invalidOption(`${name} must be a whole number of milliseconds, not ${options[name]}`)
  }
  for (const [name, limit] of Object.entries(options.limits ?? {})) {
    if (name === 'uploadMemory' && limit === 0) continue // every file then goes to disk
    if (!Number.isInteger(limit) || limit < 1) throw invalidOption(`limits.${name} must be a whole number above 0`)
  }
}

import { hasBindingResult } from '../../resolvers/arguments/binding-result.js'
import type { ResolvedParameter } from '../../resolvers/arguments/composite.js'
import type { ArgumentDescription } from '../../resolvers/arguments/contract.js'
import { schemaOf } from '../../resolvers/arguments/text-source.js'
import {
  annotations,
  conjunctsOf,
  defaultOf,
  hasCodec,
  type JsonSchema,
  propertiesOf,
  typesOf
} from '../../resolvers/schema/json-schema.js'
import { unique } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import { modelMethodsOf } from '../exceptions/advice.js'
import { distinct, type Security } from './document.js'

/** One value that a client sends. */
export interface Input {
  readonly in: ArgumentDescription['in']
  readonly name: string
  readonly schema: JsonSchema
  readonly required: boolean
  readonly description?: string | undefined
  /** `field` is a property of an object that has no name of its own, and `rest` a record that takes every name. */
  readonly role?: 'field' | 'rest'
  /** For a matrix variable, the path variable whose segment holds it. */
  readonly owner?: unknown
}

const anyText = { type: 'string' }

/** The properties of an object, each as an input of its own. */
export function fieldsOf(object: Input, prefix = ''): Input[] {
  const required = conjunctsOf(object.schema).flatMap(conjunct => conjunct.required ?? [])
  return [...propertiesOf(object.schema)].map(([name, schema]) => ({
    in: object.in,
    name: prefix + name,
    schema,
    required: object.required && required.includes(name) && defaultOf(schema) === undefined,
    role: 'field'
  }))
}

function inputsOfParameter({ parameter, resolver }: ResolvedParameter, endpoint: Endpoint): Input[] {
  return (resolver.describe?.(parameter) ?? []).flatMap(described => {
    const prepared = endpoint.registration.environment.schemas.prepare(described.schema ?? anyText, 'input')
    const { root, mayBeAbsent } = prepared
    const input: Input = {
      in: described.in,
      name: described.name ?? parameter.name,
      schema: root,
      // The built-in resolver says of a body only whether it was declared optional.
      required:
        described.in === 'body' ? described.required !== false && !mayBeAbsent : (described.required ?? !mayBeAbsent),
      description: described.description,
      owner: parameter.options.pathVariable
    }
    if (described.in === 'body' || described.in === 'part' || !typesOf(root).has('object')) return [input]
    const fields = fieldsOf(input)
    if (described.name !== undefined) return [{ ...input, required: fields.some(field => field.required) }]
    return fields.length > 0 ? fields : [{ ...input, required: false, role: 'rest' as const }]
  })
}

/** The arguments of the handler, and of the model attribute methods that run before it. */
function argumentsOf(endpoint: Endpoint): ResolvedParameter[] {
  return [endpoint, ...modelMethodsOf(endpoint.advice)].flatMap(({ method }) => method.arguments.parameters)
}

export function inputsOf(endpoint: Endpoint): Input[] {
  return argumentsOf(endpoint).flatMap(parameter => inputsOfParameter(parameter, endpoint))
}

export function takesIfMatch(endpoint: Endpoint): boolean {
  return argumentsOf(endpoint).some(({ parameter }) => parameter.kind === 'ifMatch')
}

/** These kinds never give a 400, whatever they describe. */
const unchecked = ['argument', 'requestStream', 'bindingResult', 'ifMatch']

/** Whether a request can get an `InvalidArgumentsError`. */
export function mayBeInvalid(endpoint: Endpoint): boolean {
  return argumentsOf(endpoint).some(({ parameter, resolver }) => {
    const { kind, schema } = parameter
    if (unchecked.includes(kind) || (kind === 'modelAttribute' && hasBindingResult(parameter))) return false
    if (kind !== 'pathVariable')
      return Boolean(schema ?? resolver.describe?.(parameter).length) || /^(request|session)Attribute$/.test(kind)
    const { root, traits } = schemaOf(parameter)
    return (
      traits.hasHiddenChecks ||
      hasCodec(root) ||
      root.type !== 'string' ||
      Object.keys(root).some(key => key !== 'type' && !annotations.has(key))
    )
  })
}

/** Each argument must be satisfied, by any one of its requirements. So a way in is one requirement of each, joined. */
export function securityOf(endpoint: Endpoint): Security | undefined {
  const lists = argumentsOf(endpoint)
    .map(({ parameter: { kind, options } }) => (kind === 'argument' ? ((options.security ?? []) as Security) : []))
    .filter(list => list.length > 0)
  const join = (a: Security[number], b: Security[number]): Security[number] =>
    Object.fromEntries(
      Object.keys({ ...a, ...b })
        .sort()
        .map(name => [name, unique([...(a[name] ?? []), ...(b[name] ?? [])])])
    )
  if (lists.length === 0) return undefined
  return distinct(distinct(lists).reduce((ways, list) => ways.flatMap(way => list.map(other => join(way, other)))))
}

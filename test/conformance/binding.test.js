import { Type } from '@sinclair/typebox'
import t from 'tap'
import {
  cookieValue,
  matrixVariable,
  pathVariable,
  requestHeader,
  requestMapping,
  requestParam,
  restController
} from 'fastify-mvc'
import { replay, scenariosOf } from './replay.js'

const sources = {
  query: requestParam,
  path: pathVariable,
  header: requestHeader,
  cookie: cookieValue,
  matrix: matrixVariable
}

const scalars = { string: Type.String, integer: Type.Integer, number: Type.Number, boolean: Type.Boolean }
const mapEntries = (object, change) => Object.fromEntries(Object.entries(object).map(([k, v]) => [k, change(v, k)]))
const itemType = type => /^(\w+)\[\]$/.exec(type)?.[1]

function schemaFor(type, options = {}) {
  if (type.enum)
    return Type.Union(
      type.enum.map(name => Type.Literal(name)),
      options
    )
  if (type.object) return Type.Partial(Type.Object(mapEntries(type.object, field => schemaFor(field))))
  if (itemType(type)) return Type.Array(schemaFor(itemType(type)), options)
  return scalars[type]?.(options) ?? Type.Record(Type.String(), schemaFor(type === 'map' ? 'string' : 'string[]'))
}

/** Spring's default is text, and a schema's is a value. */
function defaultFor(type, text) {
  if (!itemType(type)) return type === 'string' || type.enum ? text : JSON.parse(text)
  return text === '' ? [] : text.split(',').map(item => defaultFor(itemType(type), item.trim()))
}

function argumentFor({ in: source, name, type, required = true, default: text }) {
  const bare = schemaFor(type, text === undefined ? {} : { default: defaultFor(type, text) })
  // With no annotation, Spring lets a simple value be absent.
  const schema = required && (source !== 'none' || type.object) ? bare : Type.Optional(bare)
  if (source === 'none') return schema
  return name === undefined ? sources[source](schema) : sources[source](name, schema)
}

/** A value as Java shows it, with `null` for whatever was not bound. */
function withNulls(type, value) {
  if (value === undefined) return null
  return type.object ? mapEntries(type.object, (field, name) => withNulls(field, value[name])) : value
}

for (const scenario of scenariosOf('binding')) {
  const { path, method, args } = scenario
  const report = requestMapping(path, { method, args: mapEntries(args, argumentFor) }, values =>
    mapEntries(args, ({ type }, key) => withNulls(type, values[key]))
  )
  await replay(t, scenario, { controllers: [restController('', { report })] }, ({ statusCode: status, json }) => ({
    status,
    values: status === 200 ? json() : undefined
  }))
}

import { MvcError } from '../errors.js'
import { isObject } from '../support.js'
import { type JsonSchema, kDate, kName, kTarget, kTests, mapSubschemas, type Test } from './json-schema.js'
import { withTypeBoxMarks } from './typebox.js'

/** A schema that stands alone: each `$ref` in it reads `#/definitions/<name>`. */
export interface SchemaDocument {
  readonly root: JsonSchema
  readonly definitions: Readonly<Record<string, JsonSchema>>
}

/** Finds a schema that the host added with `addSchema`. */
export type SharedSchemas = (id: string) => unknown

const dropped = new Set(['$id', '$schema', '$anchor', 'definitions', '$defs', 'nullable', 'prefixItems'])

/** How TypeBox says that a record takes any key. A key with a line break would not match, and go unchecked. */
const anyKey = new Set(['^(.*)$', '^.*$'])

/** The keywords of one node, in draft-07 form and without what only served references. */
function plainCopy(source: JsonSchema): JsonSchema {
  const node: JsonSchema = {}
  for (const keyword of Object.keys(source)) {
    if (!dropped.has(keyword) && !keyword.startsWith('~') && source[keyword] !== undefined) {
      node[keyword] = source[keyword]
    }
  }
  if (source.nullable === true && node.type !== undefined) node.type = [node.type, 'null'].flat()
  if (Array.isArray(source.prefixItems)) {
    if (source.items !== undefined) node.additionalItems = source.items as JsonSchema
    node.items = source.prefixItems as JsonSchema[]
  }
  const [pattern = '', ...others] = Object.keys(source.patternProperties ?? {})
  if (anyKey.has(pattern) && others.length === 0 && source.properties === undefined) {
    node.additionalProperties = source.patternProperties?.[pattern]
    delete node.patternProperties
  }
  if (source['~date'] === true) node[kDate] = true
  if (typeof source.$id === 'string' && !source.$id.startsWith('#')) node[kName] = source.$id
  return node
}

function findById(within: JsonSchema, id: string): JsonSchema | undefined {
  if (within.$id === id || within.$id === `${id}#` || `#${String(within.$anchor)}` === id) return within
  let found: JsonSchema | undefined
  mapSubschemas(within, subschema => ((found ??= findById(subschema, id)), subschema))
  return found
}

/** An id such as `tag.json`, as seen from within `https://example.com/pet.json`. */
function absolute(id: string, scopes: readonly JsonSchema[]): string {
  const base = scopes.map(scope => String(scope.$id)).find(candidate => URL.canParse(id, candidate))
  return base === undefined ? id : new URL(id, base).href
}

function followPointer(from: unknown, pointer: string): unknown {
  return pointer
    .split('/')
    .slice(1)
    .map(step => decodeURIComponent(step).replaceAll('~1', '/').replaceAll('~0', '~'))
    .reduce((value, step) => (value as Record<string, unknown> | undefined)?.[step], from)
}

/** Copies a TypeBox or JSON schema into the one form that validation, binding, serialization and OpenAPI read. */
export function normalize(
  schema: JsonSchema,
  shared: SharedSchemas,
  tests: (node: JsonSchema) => Test
): SchemaDocument {
  const definitions: Record<string, JsonSchema> = {}
  const names = new Map<JsonSchema, string>()

  // `scopes` are the enclosing schemas that a reference may be relative to, innermost first.
  function resolve(reference: string, scopes: readonly JsonSchema[]): [JsonSchema, JsonSchema[]] {
    const [id = '', fragment = ''] = reference.split('#')
    const bases =
      id === ''
        ? scopes
        : [...scopes.map(scope => findById(scope, id)), shared(id) ?? shared(absolute(id, scopes))].filter(isObject)
    for (const base of bases) {
      const isAnchor = fragment !== '' && !fragment.startsWith('/')
      const target = isAnchor ? findById(base, `#${fragment}`) : followPointer(base, fragment)
      if (isObject(target)) return [target, [base, ...scopes]]
    }
    throw new MvcError(
      'FST_MVC_INVALID_SCHEMA',
      `$ref '${reference}' was not found; add the schema with addSchema() before registering the plugin`
    )
  }

  function define(reference: string, scopes: readonly JsonSchema[]): string {
    const [target, targetScopes] = resolve(reference, scopes)
    const known = names.get(target)
    if (known !== undefined) return known
    const stem = /([\w.-]+)\W*$/.exec(reference)?.[1] ?? 'Root'
    const name = Object.hasOwn(definitions, stem) ? `${stem}-${names.size}` : stem
    names.set(target, name)
    // The entry exists before it is filled, so that a schema can refer to itself.
    Object.assign((definitions[name] = {}), visit(target, targetScopes))
    return name
  }

  function visit(source: JsonSchema, outer: readonly JsonSchema[]): JsonSchema {
    const scopes = source.$id === undefined ? outer : [source, ...outer]
    const node = copy(source, scopes)
    if (source.nullable !== true || source.type !== undefined) return node
    return { ...copy({ default: source.default }, scopes), anyOf: [node, copy({ type: 'null' }, scopes)] }
  }

  function copy(source: JsonSchema, scopes: readonly JsonSchema[]): JsonSchema {
    const node = mapSubschemas(plainCopy(source), subschema => visit(subschema, scopes))
    node[kTests] = tests
    if (typeof source.$ref === 'string') {
      const name = define(source.$ref, scopes)
      node.$ref = `#/definitions/${name}`
      node[kTarget] = definitions[name]
    }
    return withTypeBoxMarks(node, source as object)
  }

  return { root: visit(schema, [schema]), definitions }
}

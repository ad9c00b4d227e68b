import type { Environment } from '../../resolvers/environment.js'
import { type JsonSchema, kName, kTarget, mapSubschemas, someSchema } from '../../resolvers/schema/json-schema.js'
import { requiredOf } from '../../resolvers/schema/json/required.js'
import { inDialect } from './dialect.js'
import { type ApiDocument, type Dialect, dialectOf, freeName } from './document.js'

/** Turns one of the plugin's schemas into one for the document. */
export type Publish = (schema: JsonSchema) => JsonSchema

type Side = 'Input' | 'Output'

/** A field with a default is one that a request may leave out, and that a result always has. */
function withRequiredFor(node: JsonSchema, side: Side): JsonSchema {
  if (side === 'Output' || node.required === undefined) return node
  const needed = requiredOf(node)
  return needed.length === node.required.length ? node : { ...node, required: needed.length > 0 ? needed : undefined }
}

/** The same for schemas that describe the same values, whatever their references are called. */
function fingerprintOf(schema: JsonSchema, side: Side): string {
  const targets: JsonSchema[] = []
  const numbered = (node: JsonSchema): JsonSchema => {
    const copy = mapSubschemas(withRequiredFor(node, side), numbered)
    const target = node[kTarget]
    if (target === undefined) return copy
    if (!targets.includes(target)) targets.push(target)
    return { ...copy, $ref: String(targets.indexOf(target)) }
  }
  const parts = [numbered(schema)]
  for (const target of targets) parts.push(numbered(target))
  return JSON.stringify(parts)
}

/** `https://example.com/pet.json#` gives `pet`. */
function componentName(id: string): string {
  const last = id.replace(/[#/]+$/, '').replace(/^.*\/|\.json$/g, '')
  return last.replace(/[^\w.-]+/g, '_') || 'Schema'
}

/** The names of the components that a part of a document refers to. */
export function referencesIn(part: object): string[] {
  const references = JSON.stringify(part).matchAll(/"\$ref":"#\/(?:definitions|components\/schemas)\/([^"]+)"/g)
  return [...references].map(([, name]) => name as string)
}

/** The named schemas of one document. */
export class Components {
  readonly #dialect: Dialect
  readonly #schemas: Record<string, JsonSchema>
  readonly #ofHost: ReadonlySet<string>
  readonly #names = new Map<string, string>()

  constructor(document: ApiDocument) {
    this.#dialect = dialectOf(document)
    this.#schemas = document.components?.schemas ?? document.definitions ?? {}
    this.#ofHost = new Set(Object.keys(this.#schemas))
  }

  /** A schema with an `$id`, and whatever a `$ref` points at, becomes a component, and a reference takes its place. */
  publisher({ app }: Environment, side: Side): Publish {
    const expand: Publish = node => {
      const copy = mapSubschemas(withRequiredFor(node, side), publish)
      const target = node[kTarget]
      if (target !== undefined) copy.$ref = refer(target, target[kName] ?? (node.$ref as string))
      return inDialect(copy, this.#dialect)
    }
    const publish: Publish = node => (node[kName] === undefined ? expand(node) : { $ref: refer(node, node[kName]) })
    const refer = (node: JsonSchema, id: string): string => {
      const stem = componentName(id)
      // With a refResolver that keeps ids, @fastify/swagger has published the host's shared schemas by these names.
      const isPublished = this.#ofHost.has(stem) && app.getSchema(id) !== undefined
      const isSame = isPublished && !someSchema(node, one => withRequiredFor(one, side) !== one)
      const name = isSame ? stem : this.#define(node, stem, side, expand)
      return `#/${this.#dialect === '2.0' ? 'definitions' : 'components/schemas'}/${name}`
    }
    return publish
  }

  /** Takes out the components that we made, but for these and the ones that they lead to. */
  prune(used: readonly string[]): void {
    const kept = new Set(used)
    for (const name of kept) for (const next of referencesIn(this.#schemas[name] ?? {})) kept.add(next)
    for (const [key, name] of this.#names) {
      if (kept.has(name)) continue
      this.#names.delete(key)
      delete this.#schemas[name]
    }
  }

  #define(node: JsonSchema, stem: string, side: Side, expand: Publish): string {
    const key = stem + fingerprintOf(node, side)
    const known = this.#names.get(key)
    if (known !== undefined) return known
    const name = freeName([stem, stem + side], candidate => candidate in this.#schemas)
    this.#names.set(key, name)
    // The entry exists before it is filled, so that a schema can refer to itself.
    Object.assign((this.#schemas[name] = {}), expand(node))
    return name
  }
}

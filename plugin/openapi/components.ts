import type { Environment } from '../../resolvers/environment.js'
import { unescapeStep } from '../../resolvers/schema/invalid.js'
import { type JsonSchema, kName, kTarget, mapSubschemas, someSchema } from '../../resolvers/schema/json-schema.js'
import { requiredOf } from '../../resolvers/schema/json/required.js'
import { shapeOf } from '../../resolvers/schema/shape/build.js'
import { partsOfKind } from '../../resolvers/schema/shape/walk.js'
import { componentName, labelOf } from './component-name.js'
import { hasLostDefaults } from './defaults.js'
import { inDialect } from './dialect.js'
import { discriminated } from './discriminator.js'
import { type ApiDocument, type Dialect, dialectOf, freeName } from './document.js'

type Expand = (schema: JsonSchema) => JsonSchema

/** Turns one of the plugin's schemas into one for the document. `version` is the document's, such as `3.1.0` or `2.0`. */
export type Publish = Expand & { readonly version: string }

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

/** The id that a node has or refers to. A reference reads `#/definitions/<name>`, as `normalize` leaves it. */
function idOf(node: JsonSchema): string | undefined {
  return node[kName] ?? targetIdOf(node)
}

function targetIdOf({ $ref, [kTarget]: target }: JsonSchema): string | undefined {
  return target && (target[kName] ?? unescapeStep(decodeURIComponent(String($ref).replace(/^.*\//, ''))))
}

const isBareObject = (node: JsonSchema): boolean =>
  [node.type].flat().includes('object') && partsOfKind(shapeOf(node), 'object').every(({ others }) => others === 'bare')

/** The names of the components that a part of a document refers to. */
export function referencesIn(part: object): string[] {
  const references = JSON.stringify(part).matchAll(/"\$ref":"#\/(?:definitions|components\/schemas)\/([^"]+)"/g)
  return [...references].map(([, name]) => name as string)
}

/** The named schemas of one document. */
export class Components {
  readonly #dialect: Dialect
  readonly #version: string
  readonly #schemas: Record<string, JsonSchema>
  readonly #ofHost: ReadonlySet<string>
  readonly #names = new Map<string, string>()

  constructor(document: ApiDocument) {
    this.#dialect = dialectOf(document)
    this.#version = document.openapi ?? '2.0'
    this.#schemas = document.components?.schemas ?? document.definitions ?? {}
    this.#ofHost = new Set(Object.keys(this.#schemas))
  }

  /** A schema with an `$id`, and whatever a `$ref` points at, becomes a component, and a reference takes its place. */
  publisher({ app, edition }: Environment, side: Side): Publish {
    const expand: Expand = node => {
      const union = node.discriminator === undefined ? undefined : discriminated(node, { idOf, referTo })
      const copy = mapSubschemas(withRequiredFor(node, side), subschema => {
        const $ref = union?.references.get(subschema)
        return $ref === undefined ? publish(subschema) : { $ref }
      })
      const target = node[kTarget]
      if (target !== undefined) copy.$ref = refer(target, targetIdOf(node) as string)
      // Generators take an object that lists nothing for one that is empty.
      if (edition.hasFreeFormObjects && isBareObject(node)) copy.additionalProperties = true
      return inDialect({ ...copy, discriminator: union?.discriminator }, this.#dialect)
    }
    const publish: Expand = node => (node[kName] === undefined ? expand(node) : { $ref: refer(node, node[kName]) })
    const referTo = (branch: JsonSchema, tag: string): string => {
      const { $ref, ...beside } = publish(branch)
      const isOnlyReference = $ref !== undefined && Object.keys(beside).length === 0
      return isOnlyReference
        ? $ref
        : refer(
            branch,
            tag.replace(/^./, first => first.toUpperCase())
          )
    }
    const refer = (node: JsonSchema, id: string): string => {
      const label = labelOf(id) + (hasLostDefaults(node) ? 'WithoutDefaults' : '')
      const stem = componentName(label)
      // With a refResolver that keeps ids, @fastify/swagger has published the host's shared schemas by these names.
      const isPublished = this.#ofHost.has(stem) && app.getSchema(id) !== undefined
      const isSame =
        isPublished && !someSchema(node, one => withRequiredFor(one, side) !== one || one.discriminator !== undefined)
      const name = isSame ? stem : this.#define(node, label, side, expand)
      return `#/${this.#dialect === '2.0' ? 'definitions' : 'components/schemas'}/${name}`
    }
    return Object.assign(publish, { version: this.#version })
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

  #define(node: JsonSchema, label: string, side: Side, expand: Expand): string {
    const key = label + fingerprintOf(node, side)
    const known = this.#names.get(key)
    if (known !== undefined) return known
    const stem = componentName(label)
    const name = freeName([stem, stem + side], candidate => Object.hasOwn(this.#schemas, candidate))
    this.#names.set(key, name)
    // The entry exists before it is filled, so that a schema can refer to itself. A title keeps what the name has lost.
    Object.assign((this.#schemas[name] = stem === label ? {} : { title: label }), expand(node))
    return name
  }
}

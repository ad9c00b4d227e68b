import { entryOf } from '../../resolvers/support.js'
import type { Endpoint } from '../dispatch/dispatch.js'
import type { Entry, Mapping } from '../mapping/mapping.js'
import { Components, referencesIn } from './components.js'
import { type ApiDocument, dialectOf, freeName, type Operation } from './document.js'
import { inputsOf } from './inputs.js'
import { distinctParameters, mergeVariants, type Variant } from './merge.js'
import { describeEntry } from './operation.js'
import { SecuritySchemes } from './security-schemes.js'
import { asSwagger2 } from './swagger-2.js'
import { namesInPath, shapeOfPath, templateOf } from './template.js'
import { serves, versionFor } from './versions.js'

/** Gives the path in a document for the segments of a template. */
export type Place = (segments: readonly string[]) => string

const writers = new WeakMap<ApiDocument, DocumentWriter>()

/** The operations that we made. A host's own `paths` object outlives a document, and so may hold earlier ones. */
const written = new WeakSet<Operation>()

/** Adds what the host has said of a route, through its `schema` or a `transform`. */
function withAdditions(operation: Operation, additions: Partial<Operation>): Operation {
  const { parameters = [], responses, ...rest } = additions
  return {
    ...operation,
    ...rest,
    parameters: distinctParameters([...(operation.parameters ?? []), ...parameters]),
    responses: { ...operation.responses, ...responses }
  }
}

/** Gives path parameters the names that they have in another spelling of the path. */
function renamed(operation: Operation, from: string, to: string): Operation {
  const [before, after] = [namesInPath(from), namesInPath(to)]
  const parameters = operation.parameters?.map(one =>
    one.in === 'path' ? { ...one, name: after[before.indexOf(one.name)] ?? one.name } : one
  )
  return { ...operation, parameters }
}

/** The mappings of one path and method, which make one operation. */
interface Slot {
  readonly shape: string
  readonly method: string
  members: { readonly entry: Entry<Endpoint>; readonly path: string; readonly additions: Partial<Operation> }[]
  /** The members that the document shows. Describing another would use up names for its schemas. */
  variants: (Variant & { readonly path: string })[]
  isWritten: boolean
}

/** Collects the mappings of every registration that one document covers, and writes their operations into it. */
export class DocumentWriter {
  readonly #document: ApiDocument
  readonly #components: Components
  readonly #schemes: SecuritySchemes
  /** By the shape of the path, and then by method. */
  readonly #slots = new Map<string, Map<string, Slot>>()
  readonly #changed = new Set<Slot>()

  private constructor(document: ApiDocument) {
    this.#document = document
    this.#components = new Components(document)
    this.#schemes = new SecuritySchemes(document)
  }

  static of(document: ApiDocument): DocumentWriter {
    return entryOf(writers, document, () => new DocumentWriter(document))
  }

  add(entry: Entry<Endpoint>, method: string, place: Place, additions: Partial<Operation>): void {
    const path = place(templateOf(entry.pattern, inputsOf(entry.mapping.endpoint)).segments) || '/'
    const shape = shapeOfPath(path)
    const methods = entryOf(this.#slots, shape, () => new Map<string, Slot>())
    const slot = entryOf(methods, method, (): Slot => ({ shape, method, members: [], variants: [], isWritten: false }))
    slot.members.push({ entry, path, additions })
    this.#changed.add(slot)
  }

  remove(mappings: readonly Mapping<Endpoint>[]): void {
    for (const slot of this.#allSlots()) {
      const { shape, method, members } = slot
      slot.members = members.filter(({ entry }) => !mappings.includes(entry.mapping))
      if (slot.members.length < members.length) this.#changed.add(slot)
      const methods = this.#slots.get(shape) as Map<string, Slot>
      if (slot.members.length === 0 && methods.delete(method) && methods.size === 0) this.#slots.delete(shape)
    }
  }

  /** Writes all that has been added, again if a later registration has added more. */
  write(): void {
    this.#write(this.#allSlots(), this.#spellings(), operation => written.has(operation))
  }

  /** Brings a finished document up to date. An operation that the host has put there, or taken out, is left so. */
  update(): void {
    const { paths } = this.#document
    const spellings = this.#spellings()
    const presentIn = ({ shape, method }: Slot): Operation | undefined => paths[spellings.get(shape) ?? '']?.[method]
    const slots = [...this.#changed].filter(slot => {
      const present = presentIn(slot)
      return present === undefined ? !slot.isWritten : written.has(present)
    })
    const replaced = new Set(slots.map(presentIn))
    // Those that are there already come first, to keep their ids.
    slots.sort((a, b) => Number(b.isWritten) - Number(a.isWritten))
    this.#write(slots, spellings, operation => replaced.has(operation))
  }

  #allSlots(): Slot[] {
    return [...this.#slots.values()].flatMap(methods => [...methods.values()])
  }

  /** The paths of the document, by their shape. */
  #spellings(): Map<string, string> {
    return new Map(Object.keys(this.#document.paths).map(path => [shapeOfPath(path), path]))
  }

  #variantsOf({ members, method }: Slot): Slot['variants'] {
    const mappings = members.map(({ entry }) => entry.mapping)
    const version = versionFor(this.#document, mappings)
    return members.flatMap(({ entry, path, additions }) => {
      if (version !== undefined && !serves(entry.mapping, version, mappings)) return []
      const { operation, ...variant } = describeEntry(entry, method, version, this.#document, this.#components)
      // Parameters in a base path belong to the server's URL.
      const parameters = operation.parameters?.filter(one => one.in !== 'path' || namesInPath(path).includes(one.name))
      return { ...variant, path, operation: withAdditions({ ...operation, parameters }, additions) }
    })
  }

  #write(slots: readonly Slot[], spellings: Map<string, string>, isReplaced: (operation: Operation) => boolean): void {
    const document = this.#document
    const { paths } = document
    this.#schemes.update(this.#allSlots().flatMap(({ members }) => members.map(({ entry }) => entry.mapping.endpoint)))
    for (const slot of slots) if (this.#changed.has(slot)) slot.variants = this.#variantsOf(slot)
    this.#changed.clear()
    for (const slot of slots.filter(({ variants }) => variants.length === 0)) {
      const path = spellings.get(slot.shape) ?? ''
      const item = paths[path] ?? {}
      if (isReplaced(item[slot.method] as Operation)) delete item[slot.method]
      if (Object.keys(item).length === 0) delete paths[path]
      slot.isWritten = false
    }
    const others = Object.values(paths).flatMap(item => Object.values(item).filter(one => !isReplaced(one)))
    const ids = new Set(others.map(({ operationId }) => operationId))
    const all = slots.flatMap(slot => {
      const [first] = slot.variants
      if (first === undefined) return []
      const path = entryOf(spellings, slot.shape, () => first.path)
      const aligned = slot.variants.map(one => ({ ...one, operation: renamed(one.operation, one.path, path) }))
      return { slot, path, name: first.name, operation: mergeVariants(aligned, document.security) }
    })
    // A declared id is never given away to an operation that declares none.
    const declared = new Set(all.map(({ operation }) => operation.operationId))
    for (const { slot, path, name, operation } of all) {
      const stem = operation.operationId ?? name
      const isTaken = (id: string): boolean => ids.has(id) || (declared.has(id) && id !== operation.operationId)
      const operationId = freeName([stem, `${stem}_${slot.method}`], isTaken)
      ids.add(operationId)
      const whole = Object.assign({ operationId }, operation, { operationId }) // the id comes first
      const converted = dialectOf(document) === '2.0' ? asSwagger2(whole, document) : whole
      // As a tree of its own: YAML would write a shared part as an alias, and the host may go on to change it.
      const result = JSON.parse(JSON.stringify(converted)) as Operation
      written.add(result)
      slot.isWritten = true
      paths[path] = { ...paths[path], [slot.method]: result }
    }
    this.#components.prune(referencesIn(this.#allSlots().map(({ variants }) => variants)))
  }
}

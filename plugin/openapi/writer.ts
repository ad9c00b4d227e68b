import { entryOf } from '../../resolvers/support.js'
import type { Entry } from '../mapping/mapping.js'
import { Components } from './components.js'
import { type ApiDocument, dialectOf, freeName, type Operation } from './document.js'
import { distinctParameters, mergeVariants, type Variant } from './merge.js'
import { describeEntry } from './operation.js'
import { asSwagger2 } from './swagger-2.js'
import { namesInPath, shapeOfPath } from './template.js'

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

/** Collects the mappings of every registration that one document covers, and writes their operations into it. */
export class DocumentWriter {
  readonly #document: ApiDocument
  readonly #components: Components
  /** By the shape of the path, and then by method. */
  readonly #variants = new Map<string, Map<string, (Variant & { readonly path: string })[]>>()

  private constructor(document: ApiDocument) {
    this.#document = document
    this.#components = new Components(document)
  }

  static of(document: ApiDocument): DocumentWriter {
    return entryOf(writers, document, () => new DocumentWriter(document))
  }

  /** `place` gives the path in the document for the segments of the entry's own. */
  add(
    entry: Entry,
    method: string,
    place: (segments: readonly string[]) => string,
    additions: Partial<Operation>
  ): void {
    const { segments, operation, ...variant } = describeEntry(entry, method, this.#document, this.#components)
    const path = place(segments) || '/'
    // Parameters in a base path belong to the server's URL.
    const parameters = operation.parameters?.filter(one => one.in !== 'path' || namesInPath(path).includes(one.name))
    const methods = entryOf(this.#variants, shapeOfPath(path), () => new Map())
    entryOf(methods, method, () => []).push({
      ...variant,
      path,
      operation: withAdditions({ ...operation, parameters }, additions)
    })
  }

  /** Writes all that has been added, again if a later registration has added more. */
  write(): void {
    const document = this.#document
    const { paths } = document
    const spellings = new Map(Object.keys(paths).map(path => [shapeOfPath(path), path]))
    const others = Object.values(paths).flatMap(item => Object.values(item).filter(one => !written.has(one)))
    const ids = new Set(others.map(({ operationId }) => operationId))
    const all = [...this.#variants].flatMap(([shape, methods]) =>
      [...methods].map(([method, variants]) => {
        const [first] = variants as [(typeof variants)[number]]
        const path = entryOf(spellings, shape, () => first.path)
        const aligned = variants.map(one => ({ ...one, operation: renamed(one.operation, one.path, path) }))
        return { path, method, name: first.name, operation: mergeVariants(aligned, document.security) }
      })
    )
    // A declared id is never given away to an operation that declares none.
    const declared = new Set(all.map(({ operation }) => operation.operationId))
    for (const { path, method, name, operation } of all) {
      const stem = operation.operationId ?? name
      const isTaken = (id: string): boolean => ids.has(id) || (declared.has(id) && id !== operation.operationId)
      const operationId = freeName([stem, `${stem}_${method}`], isTaken)
      ids.add(operationId)
      const whole = Object.assign({ operationId }, operation, { operationId })
      // As a tree of its own: YAML would write a shared part as an alias, and the host may go on to change it.
      const result = JSON.parse(
        JSON.stringify(dialectOf(document) === '2.0' ? asSwagger2(whole, document) : whole)
      ) as Operation
      written.add(result)
      paths[path] = { ...paths[path], [method]: result }
    }
  }
}

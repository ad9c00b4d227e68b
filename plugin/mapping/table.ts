import { MvcError } from '../../resolvers/errors.js'
import { entryOf } from '../../resolvers/support.js'
import { describeConditions } from './conditions/index.js'
import type { Entry, Mapping } from './mapping.js'
import { mayOverlap } from './overlap.js'
import type { PathPattern } from './pattern.js'
import type { RequestPath } from './request-path.js'
import type { Segment } from './segment.js'

/** The key, which no literal can have, of the child that takes any one segment. */
const anySegment = '*'

/** A tree of the patterns' segments, up to their first `**`. It narrows the search; the patterns decide. */
class Node<E> {
  children: Map<string, Node<E>> | undefined
  /** Patterns that end here, and those that go on from here with `**`. */
  ending: Entry<E>[] = []
  open: Entry<E>[] = []

  /** Adds the entries, here and below, that match a path whose first `depth` segments have led here. */
  collect(path: RequestPath, depth: number, found: Entry<E>[]): void {
    for (const entry of this.open) if (entry.pattern.matches(path)) found.push(entry)
    const key = path.keys[depth]
    if (key === undefined) {
      for (const entry of this.ending) if (entry.pattern.isLiteral || entry.pattern.matches(path)) found.push(entry)
    } else if (this.children !== undefined) {
      if (key !== anySegment) this.children.get(key)?.collect(path, depth + 1, found)
      this.children.get(anySegment)?.collect(path, depth + 1, found)
    }
  }

  get isEmpty(): boolean {
    return this.ending.length === 0 && this.open.length === 0 && !this.children?.size
  }
}

const keyOf = ({ kind, text }: Segment): string => (kind === 'literal' ? text : anySegment)

/** The same for two mappings that are duplicates. What a custom handler mapping will pick is unknown, so it has none. */
function identityOf<E>(mapping: Mapping<E>): string | Mapping<E> {
  const { order, entries, conditions } = mapping
  if (mapping.isStandIn) return mapping
  const patterns = entries.map(({ pattern }) => pattern.segments.map(({ text }) => text).join('/')).sort()
  return JSON.stringify([order, patterns, describeConditions(conditions)])
}

/** All the mappings of one server, whichever registration they belong to. */
export class MappingTable<E = unknown> {
  /** Changes with the table, so that whatever was worked out from it can tell when it is stale. */
  revision = 0
  readonly #root = new Node<E>()
  readonly #byIdentity = new Map<string | Mapping<E>, Mapping<E>>()

  get mappings(): Iterable<Mapping<E>> {
    return this.#byIdentity.values()
  }

  /** Adds all of them or, if one is a duplicate, none. */
  add(mappings: readonly Mapping<E>[]): void {
    const added = new Map<string | Mapping<E>, Mapping<E>>()
    for (const mapping of mappings) {
      const identity = identityOf(mapping)
      const twin = this.#byIdentity.get(identity) ?? added.get(identity)
      if (twin !== undefined) {
        const where = `${mapping.conditions.method.description} ${mapping.entries[0]?.pattern.text}`.trim()
        const message = `${String(mapping)}: ${where} is already mapped to ${String(twin)}; change the path or a condition of one`
        throw new MvcError('FST_MVC_DUPLICATE_MAPPING', message)
      }
      added.set(identity, mapping)
    }
    for (const [identity, mapping] of added) {
      this.#byIdentity.set(identity, mapping)
      for (const entry of mapping.entries) this.#withList(this.#root, entry, 0, list => list.push(entry))
    }
    this.revision++
  }

  remove(mappings: readonly Mapping<E>[]): void {
    for (const mapping of mappings) {
      this.#byIdentity.delete(identityOf(mapping))
      for (const entry of mapping.entries)
        this.#withList(this.#root, entry, 0, list => list.splice(list.indexOf(entry), 1))
    }
    this.revision++
  }

  /** The entries that have the same literals in the same places as one that is in the table, itself included. */
  neighboursOf(entry: Entry<E>): readonly Entry<E>[] {
    let neighbours: readonly Entry<E>[] = []
    this.#withList(this.#root, entry, 0, list => (neighbours = list))
    return neighbours
  }

  /** The entries whose pattern matches a path. */
  matching(path: RequestPath): Entry<E>[] {
    const found: Entry<E>[] = []
    this.#root.collect(path, 0, found)
    return found
  }

  /** The entries that might match a path that `pattern` matches. */
  *overlapping(pattern: PathPattern, node = this.#root, depth = 0): Generator<Entry<E>> {
    const segment = pattern.segments[depth]
    const isRest = segment?.kind === 'rest'
    for (const entry of segment === undefined || isRest ? [...node.open, ...node.ending] : node.open) {
      if (mayOverlap(pattern, entry.pattern)) yield entry
    }
    if (segment === undefined || node.children === undefined) return
    const { children } = node
    for (const child of segment.kind === 'literal'
      ? [children.get(segment.text), children.get(anySegment)]
      : children.values()) {
      if (child !== undefined) yield* this.overlapping(pattern, child, isRest ? depth : depth + 1)
    }
  }

  #withList(node: Node<E>, entry: Entry<E>, depth: number, use: (list: Entry<E>[]) => unknown): void {
    const segment = entry.pattern.segments[depth]
    if (segment === undefined || segment.kind === 'rest')
      return void use(segment === undefined ? node.ending : node.open)
    const children = (node.children ??= new Map<string, Node<E>>())
    const child = entryOf(children, keyOf(segment), () => new Node<E>())
    this.#withList(child, entry, depth + 1, use)
    if (child.isEmpty) children.delete(keyOf(segment))
  }
}

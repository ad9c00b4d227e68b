import { MvcError } from '../../resolvers/errors.js'
import { entryOf } from '../../resolvers/support.js'
import { describeConditions } from './conditions/index.js'
import type { Entry, Mapping } from './mapping.js'
import { mayOverlap } from './overlap.js'
import type { PathPattern } from './pattern.js'
import type { RequestPath } from './request-path.js'
import type { Segment } from './segment.js'

const none: readonly never[] = []

/** A tree of the patterns' segments, up to their first `**`. It narrows the search; the patterns decide. */
class Node<E> {
  literals: Map<string, Node<E>> | undefined
  /** The child that takes any one segment. */
  any: Node<E> | undefined
  /** Patterns that end here, and those that go on from here with `**`. */
  ending: readonly Entry<E>[] = none
  open: readonly Entry<E>[] = none

  /** Adds the entries, here and below, that match a path whose first `depth` segments have led here. */
  collect(path: RequestPath, depth: number, found: Entry<E>[]): void {
    for (const entry of this.open) if (entry.pattern.matches(path)) found.push(entry)
    const key = path.keys[depth]
    if (key === undefined) {
      for (const entry of this.ending) if (entry.pattern.isLiteral || entry.pattern.matches(path)) found.push(entry)
    } else {
      this.literals?.get(key)?.collect(path, depth + 1, found)
      this.any?.collect(path, depth + 1, found)
    }
  }

  /** Replaces the list that a pattern belongs in, and gives the new one. No empty node is left behind. */
  change(
    segments: readonly Segment[],
    change: (list: readonly Entry<E>[]) => readonly Entry<E>[]
  ): readonly Entry<E>[] {
    const [segment, ...below] = segments
    if (segment === undefined) return (this.ending = change(this.ending))
    if (segment.kind === 'rest') return (this.open = change(this.open))

    const literals = segment.kind === 'literal' ? (this.literals ??= new Map<string, Node<E>>()) : undefined
    const child = literals ? entryOf(literals, segment.text, () => new Node<E>()) : (this.any ??= new Node<E>())
    const list = child.change(below, change)
    if (child.ending.length > 0 || child.open.length > 0 || child.literals?.size || child.any) return list
    if (literals) literals.delete(segment.text)
    else this.any = undefined
    return list
  }
}

/** The same for two mappings that are duplicates. What a custom handler mapping will pick is unknown, so it has none. */
function identityOf<E>(mapping: Mapping<E>): string | Mapping<E> {
  const { order, entries, conditions } = mapping
  if (mapping.isStandIn) return mapping
  const patterns = entries.map(({ pattern }) => pattern.key).sort()
  return [order, JSON.stringify(patterns), JSON.stringify(describeConditions(conditions))].join() // one flat string, which takes less memory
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
      for (const entry of mapping.entries) this.#root.change(entry.pattern.segments, list => list.concat(entry))
    }
    this.revision++
  }

  remove(mappings: readonly Mapping<E>[]): void {
    for (const mapping of mappings) {
      this.#byIdentity.delete(identityOf(mapping))
      for (const entry of mapping.entries)
        this.#root.change(entry.pattern.segments, list => list.filter(other => other !== entry))
    }
    this.revision++
  }

  /** The entries that have the same literals in the same places as one that is in the table, itself included. */
  neighboursOf(entry: Entry<E>): readonly Entry<E>[] {
    return this.#root.change(entry.pattern.segments, list => list)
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
    if (segment === undefined) return
    const literals = segment.kind === 'literal' ? [node.literals?.get(segment.text)] : (node.literals?.values() ?? [])
    for (const child of [...literals, node.any]) {
      if (child !== undefined) yield* this.overlapping(pattern, child, isRest ? depth : depth + 1)
    }
  }
}

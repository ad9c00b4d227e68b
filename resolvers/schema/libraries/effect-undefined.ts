// Effect describes `undefined` as `null`, which is how its JSON codec would carry it, though its validation refuses `null`.
// The syntax tree of a schema tells the two apart.
import type { JsonSchema } from '../json-schema.js'

/** What is read here of a node of Effect's `SchemaAST`. */
export interface Ast {
  readonly _tag: string
  readonly encoding?: readonly { readonly to: Ast }[]
  readonly types?: readonly Ast[]
  readonly thunk?: () => Ast
  readonly propertySignatures?: readonly { readonly name: PropertyKey; readonly type: Ast }[]
  readonly indexSignatures?: readonly { readonly type: Ast }[]
  readonly elements?: readonly Ast[]
  readonly rest?: readonly Ast[]
}

/** Each thing that a value of these nodes may be, as it is sent. */
function alternativesOf(nodes: readonly Ast[]): Ast[] {
  const found = new Set(nodes)
  const isSettled = ({ encoding, types, thunk }: Ast): boolean => !(encoding ?? types ?? thunk)
  for (const { encoding, types, thunk } of found) {
    for (const next of encoding?.slice(-1).map(({ to }) => to) ?? types ?? (thunk ? [thunk()] : [])) found.add(next)
  }
  return [...found].filter(isSettled)
}

/** Takes out of a description each `null` that stands for `undefined`. */
export function dropFalseNulls(root: JsonSchema, ast: Ast): void {
  const definitions = (root.definitions ?? {}) as Record<string, JsonSchema>
  const seen = new Set<JsonSchema>()

  function visit(node: JsonSchema | boolean | undefined, nodes: readonly Ast[]): void {
    if (typeof node !== 'object' || seen.has(node)) return
    seen.add(node)
    const all = alternativesOf(nodes)
    const has = (tags: RegExp): boolean => all.some(({ _tag }) => tags.test(_tag))
    const others = node.anyOf?.filter(({ type }) => type !== 'null') ?? []
    if (others.length > 0 && has(/^(?:Undefined|Void)$/) && !has(/^(?:Null|Unknown|Any)$/)) node.anyOf = others

    const target = definitions[node.$ref?.split('/').at(-1) ?? '']
    for (const same of [target, node.anyOf, node.oneOf, node.allOf].flat()) visit(same, all)
    const fields = all.flatMap(one => one.propertySignatures ?? [])
    for (const [key, field] of Object.entries(node.properties ?? {})) {
      visit(
        field,
        fields.flatMap(({ name, type }) => (name === key ? [type] : []))
      )
    }
    const values = all.flatMap(one => one.indexSignatures ?? []).map(({ type }) => type)
    visit(node.additionalProperties, values)
    const items = all.flatMap(({ elements = [], rest = [] }) => [...elements, ...rest])
    for (const item of [node.items, node.additionalItems].flat()) visit(item, items)
  }
  visit(root, [ast])
}

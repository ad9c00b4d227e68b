import type { Limits } from '../limits.js'
import { entryOf, isObject } from '../support.js'
import { checkName, nextStep, parseFieldName } from './field-name.js'

/** Text by name, as a query, a form, the headers or the cookies hold it. A repeated name has a list. */
export type TextValues = Readonly<Record<string, unknown>>

/** A value with a nested name, whose steps before the index `from` have been followed. */
interface Parameter {
  readonly name: string
  readonly value: unknown
  from: number
}

/** Everything that was sent under one name: `a=1`, `a[]=2`, `a[0]=3` and `a.b=4` all land in the field `a`. */
export class Field {
  readonly values: string[] = []
  /** The items of a document's list. Each becomes a field only while it is read, or a long list would fill the heap. */
  items: readonly unknown[] | undefined
  /** The files of this name. One that was cut off has only the `limit` that it was over. */
  declare files?: { readonly size: number; readonly limit?: number }[]
  /** For a whole form: whether something else reads a name, which is then not unknown. */
  declare expects?: ((name: string) => boolean) | undefined
  /** What the model has for this field, when a form edits an object. */
  declare base?: Record<string, unknown>
  /** The members as they were parsed, if none has a nested name, until something asks for `members`. */
  flat: TextValues | undefined
  /** Whether the text is a path variable's. A path has no other spelling for a list than commas. */
  declare isInPath?: boolean
  #members: Map<string, Field> | undefined
  /** The parameters below this field. They are sorted when something asks for `members`, so unread ones cost little. */
  #unsorted: Parameter[] | undefined

  /** A document whose values are text. Its lists are lists already: none is split, and an empty one stays. */
  static of(value: unknown): Field {
    if (value instanceof Field) return value
    if (typeof value !== 'object' || value === null || value instanceof Date) return new Field().add(value)
    const field = new Field()
    if (Array.isArray(value)) field.items = value
    else for (const [name, member] of Object.entries(value)) field.members.set(name, Field.of(member))
    return field
  }

  /** Made on first use, since most fields have none. */
  get members(): Map<string, Field> {
    const { flat } = this
    const unsorted = this.#unsorted
    this.#members ??= new Map()
    this.flat = this.#unsorted = undefined
    if (flat !== undefined) for (const name of Object.keys(flat)) this.member(name).add(flat[name])
    if (unsorted !== undefined) for (const parameter of unsorted) this.#sort(parameter)
    return this.#members
  }

  get hasMembers(): boolean {
    return (this.flat ?? this.#unsorted) !== undefined || (this.#members !== undefined && this.#members.size > 0)
  }

  get isEmpty(): boolean {
    return this.values.length === 0 && this.items === undefined && this.files === undefined && !this.hasMembers
  }

  /** Notes the `base` of this field and of those in it. */
  edits(base: unknown): void {
    if (!isObject(base)) return
    this.base = base
    for (const [name, member] of this.members) if (Object.hasOwn(base, name)) member.edits(base[name])
  }

  /** Moves the checkbox markers of nested fields beside those fields: `_owner.active` means `owner._active`. */
  mark(markers: Field): void {
    for (const [step, below] of markers.members) {
      if (below.marksNested) this.member(step).mark(below)
      else if (!/^\d*$/.test(step)) this.member(`_${step}`)
    }
  }

  /** For a marker: whether it stands for fields below its name, and not for that name, as `_tags` and `_tags[]` do. */
  get marksNested(): boolean {
    return this.hasMembers && !this.members.has('')
  }

  member(name: string): Field {
    return entryOf(this.members, name, () => new Field())
  }

  /** The field of a name such as `a.b[0]`, which is made if need be. */
  at(name: string, limits: Limits): Field {
    checkName(name, limits)
    return parseFieldName(name).reduce<Field>((field, step) => field.member(step), this)
  }

  /** Takes a parameter for this field, or for the one below it that the rest of its name leads to. */
  take(parameter: Parameter): void {
    if (parameter.from === parameter.name.length) this.add(parameter.value)
    else (this.#unsorted ??= []).push(parameter)
  }

  #sort(parameter: Parameter): void {
    nextStep.lastIndex = parameter.from
    const [, dotted, bracketed = ''] = nextStep.exec(parameter.name) as RegExpExecArray
    parameter.from = nextStep.lastIndex
    this.member(dotted ?? bracketed).take(parameter)
  }

  /** The field at a name such as `address.city`, if anything was sent for it. */
  find(name: string, steps = parseFieldName(name)): Field | undefined {
    return steps.reduce<Field | undefined>((field, step) => field?.members.get(step), this)
  }

  /** Takes text, a list of text, or the nested values that a query parser such as `qs` makes. */
  add(value: unknown): this {
    if (typeof value === 'string') {
      this.values.push(value)
    } else if (Array.isArray(value) && value.every(item => typeof item !== 'object')) {
      for (const item of value) this.add(item)
    } else if (value instanceof Date) {
      this.values.push(value.toISOString())
    } else if (typeof value === 'object' && value !== null) {
      for (const [name, member] of Object.entries(value)) this.member(name).add(member)
    } else if (typeof value === 'number' || typeof value === 'boolean') {
      this.values.push(String(value))
    }
    return this
  }
}

/** Whether there are values, and no name has several steps or is a marker that holds others, as `qs` makes it. */
function isFlat(values: TextValues): boolean {
  let isEmpty = true
  for (const name in values) {
    if (typeof values[name] !== 'string' && name[0] === '_') return false
    for (let at = 1; at < name.length; at++) if (name[at] === '.' || name[at] === '[') return false
    isEmpty = false
  }
  return !isEmpty
}

/** Sorts values into a tree: all of them, or only those that are called `under` or lie below that name. */
export function fieldTree(values: TextValues, limits: Limits, under?: string): Field {
  const root = new Field()
  if (under === undefined && isFlat(values)) {
    root.flat = values
    return root
  }
  for (const name of Object.keys(values)) {
    if (under === undefined) {
      const from = checkName(name, limits)
      root.member(name.slice(0, from)).take({ name, value: values[name], from })
    } else if (name.startsWith(under)) {
      // The argument's own name may hold dots or brackets, so a stand-in is examined in its place.
      const below = `_${name.slice(under.length)}`
      if (!/^_(?:$|[.[])/.test(below)) continue
      if (checkName(below, limits, name) === 1) root.take({ name, value: values[name], from: under.length })
    }
  }
  return root
}

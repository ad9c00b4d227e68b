import type { KeywordDefinition } from 'ajv'
import { entryOf, isPlainObject } from '../../support.js'
import { answersTo, isInPass } from '../pass.js'

const spelledOut = (list: readonly unknown[]): string => `[${list.map(textOf).join()}]`

/** Within a pass, equal lists share a short name, so that the lists above them need not read them again. */
function textOfList(list: readonly unknown[]): string {
  if (!isInPass()) return spelledOut(list)
  const names = answersTo<readonly unknown[] | string, string>(textOfList)
  return entryOf(names, list, () => entryOf(names, spelledOut(list), () => `#${names.size}`))
}

/** The same text for equal values, whatever the order of their keys. */
function textOf(value: unknown): string {
  if (Array.isArray(value)) return textOfList(value)
  if (!isPlainObject(value)) return JSON.stringify(value)
  let text = '{'
  for (const key of Object.keys(value).sort()) {
    if (value[key] !== undefined) text += `${JSON.stringify(key)}:${textOf(value[key])},`
  }
  return `${text}}`
}

/** Replaces Ajv's `uniqueItems`, which compares each object with every other and so takes minutes for a body of one megabyte. */
export const uniqueItems: KeywordDefinition = {
  keyword: 'uniqueItems',
  type: 'array',
  errors: false,
  validate: (isAsked: boolean, items: unknown[]) => !isAsked || new Set(items.map(textOf)).size === items.length
}

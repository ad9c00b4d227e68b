import type { Field } from './field.js'

/** Whether a field would reach an object's prototype, here or in the user's next merge. */
export const isUnsafe = (name: string, field: Field): boolean =>
  name === '__proto__' || (field.hasMembers && (name === 'constructor' || name === 'prototype'))

/** A field that no schema converts, as it was sent: text, a list of what was repeated or indexed, or an object. */
export function asSent(field: Field | string): unknown {
  if (typeof field === 'string') return field
  if (field.items !== undefined) return field.items
  if (!field.hasMembers) return field.values.length > 1 ? field.values : field.values[0]
  const members = [...field.members].filter(([name, member]) => !isUnsafe(name, member))
  const isList = members.every(([name]) => name === '') || members.every((_, index) => field.members.has(String(index)))
  if (isList) {
    const items = members.sort(([a], [b]) => Number(a) - Number(b))
    return [...field.values, ...items.flatMap(([name, item]) => (name === '' ? asSent(item) : [asSent(item)]))]
  }
  const own: [string, unknown][] = field.values.length > 0 ? [['', field.values.join()]] : []
  return Object.fromEntries([...own, ...members.map(([name, member]): [string, unknown] => [name, asSent(member)])])
}

import { invalidOption } from '../errors.js'
import { declaredTag } from '../http/locale.js'
import type { Params } from '../schema/reasons.js'
import { cached, isObject } from '../support.js'

/** Texts by key. A nested bundle's keys are joined with dots. */
interface Bundle {
  readonly [key: string]: string | Bundle
}

/** Bundles by locale, or a function that gives nothing, or the key, where it has no text. */
export type Messages =
  Readonly<Record<string, Bundle>> | ((key: string, params: Params, locale: string) => string | null | undefined)

/** The text of the first of `keys` that has one. */
export type MessageSource = (keys: readonly string[], params: Params, locale: string) => string | undefined

function textsOf(bundle: unknown, path: readonly string[]): [string, string][] {
  if (typeof bundle === 'string' && path.length > 1) return [[path.slice(1).join('.'), bundle]]
  if (isObject(bundle)) return Object.entries(bundle).flatMap(([key, below]) => textsOf(below, [...path, key]))
  throw invalidOption(`${path.join('.')} must be ${path.length > 1 ? 'a text or ' : ''}texts by key`)
}

const textOf = (value: unknown): string => (Array.isArray(value) ? value.map(String).join(', ') : String(value))

/** A placeholder that has no value stays, so that the mistake shows. */
function filled(text: string, params: Params): string {
  return text.replace(/\{(\w+)\}/g, (placeholder, name: string) =>
    Object.hasOwn(params, name) ? textOf(params[name]) : placeholder
  )
}

export function messageSource(messages: Messages, defaultLocale: string): MessageSource {
  if (typeof messages === 'function') {
    return (keys, params, locale) => {
      for (const key of keys) {
        const text = messages(key, params, locale)
        if (typeof text === 'string' && text !== key) return text
      }
      return undefined
    }
  }
  const bundles = Object.entries(messages)
    .map(([tag, bundle]) => ({ tag: declaredTag(tag), texts: new Map(textsOf(bundle, [tag])) }))
    .sort((a, b) => b.tag.length - a.tag.length)
  const bundlesOf = cached(locale => bundles.filter(({ tag }) => `${locale}-`.startsWith(`${tag}-`)))

  // A general text in the reader's language is of more use than an exact one in another.
  return (keys, params, locale) => {
    for (const language of [bundlesOf(locale), bundlesOf(defaultLocale)]) {
      for (const key of keys) {
        const text = language.find(({ texts }) => texts.has(key))?.texts.get(key)
        if (text !== undefined) return filled(text, params)
      }
    }
    return undefined
  }
}

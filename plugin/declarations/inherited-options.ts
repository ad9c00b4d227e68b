// What a subclass keeps of its parent's options, and a method that is decorated anew of its earlier mapping's. Any of them
// may be a guard, so where the edition drops one, start-up says so.
import { isObject, toList, unique } from '../../resolvers/support.js'

type Options = Readonly<Record<string, unknown>>

export const classOptions = ['interceptors', 'route', 'meta', 'args']
export const methodOptions = ['route', 'meta']

/** The parent's come first. One that the subclass repeats still runs once. */
const joined = (parent: unknown, own: unknown): unknown[] => unique([...toList(parent), ...toList(own)])
const merged = (parent: unknown, own: unknown): Options => ({ ...(parent as Options), ...(own as Options) })

export const isHookOption = (name: string): boolean => /^(on|pre)[A-Z]/.test(name)

function mergedRoute(parent: Options, own: Options): Options {
  const both = Object.keys(parent).filter(name => name in own && (isHookOption(name) || name === 'config'))
  const combined = both.map(name => [name, (name === 'config' ? merged : joined)(parent[name], own[name])] as const)
  return { ...parent, ...own, ...Object.fromEntries(combined) }
}

function inherit(name: string, parent: unknown, own: unknown): unknown {
  if (own === undefined) return parent
  if (name === 'interceptors') return Array.isArray(own) ? joined(parent, own) : own // start-up reports what is no list
  return name === 'route' ? mergedRoute(parent as Options, own as Options) : merged(parent, own)
}

/** `own`, with what it inherits of the options `names` of `parent`. */
export function inheritOptions<T extends object>(names: readonly string[], parent: object, own: T): T {
  const given = Object.entries(parent).filter(([name, value]) => names.includes(name) && value !== undefined)
  const inherited = given.map(([name, value]) => [name, inherit(name, value, (own as Options)[name])] as const)
  return { ...own, ...Object.fromEntries(inherited) }
}

function lostIn(path: string, parent: unknown, own: unknown): string[] {
  if (parent === undefined) return []
  const isList = path === 'interceptors' || (path.startsWith('route.') && isHookOption(path.slice(6)))
  if (isList) return toList(parent).every(item => toList(own).includes(item)) ? [] : [path]
  if (!isObject(parent) || !['route', 'route.config', 'meta', 'args'].includes(path))
    return own === undefined ? [path] : []
  return Object.keys(parent).flatMap(key => lostIn(`${path}.${key}`, parent[key], (own as Options | undefined)?.[key]))
}

/** What `own` lacks of the options `names` of `parent`, such as `route.onRequest` or `meta.role`. */
export function lostOptions(names: readonly string[], parent: object, own: object): string[] {
  return names.flatMap(name => lostIn(name, (parent as Options)[name], (own as Options)[name]))
}

import { isDeepStrictEqual } from 'node:util'
import { type ApiDocument, dialectOf, type Operation, type PathItem } from './document.js'

/** The key in a stub that says which of our routes it came from. @fastify/swagger copies any `x-` key of a schema. */
export const marker = 'x-fastify-mvc'

/** What @fastify/swagger has made of one of our routes, for one method. */
export interface Stub {
  readonly id: unknown
  readonly path: string
  readonly method: string
  readonly operation: Operation
}

/** Takes the stubs out of a document. */
export function takeStubs({ paths }: ApiDocument): Stub[] {
  const stubs: Stub[] = []
  const take = (path: string, item: PathItem): void => {
    for (const [method, found] of Object.entries(item)) {
      // OpenAPI 3.2 keeps the methods that it has no field for in a map of their own.
      if (method === 'additionalOperations') take(path, found as unknown as PathItem)
      if (typeof found !== 'object') continue
      const { [marker]: id, ...operation } = found as Operation & { [marker]?: unknown }
      if (id !== undefined) stubs.push({ id, path, method, operation })
      if (id !== undefined || (method === 'additionalOperations' && Object.keys(found).length === 0))
        delete item[method]
    }
  }
  for (const [path, item] of Object.entries(paths)) {
    const before = stubs.length
    take(path, item)
    if (stubs.length > before && Object.keys(item).length === 0) delete paths[path]
  }
  return stubs
}

/** What a stub has beyond what any route gets, and the tags that we gave it. */
export function additionsIn({ operation }: Stub, tags: readonly string[], document: ApiDocument): Partial<Operation> {
  const { parameters = [], responses, ...additions } = operation
  if (isDeepStrictEqual(additions.tags, tags)) delete additions.tags
  // Swagger 2 has other forms for these than the ones that we merge.
  if (dialectOf(document) === '2.0') return additions
  const isDefault = isDeepStrictEqual(responses, { 200: { description: 'Default Response' } })
  return {
    ...additions,
    parameters: parameters.filter(one => one.in !== 'path'),
    responses: isDefault ? {} : responses
  }
}

/** A stub's path, with the segments of a template in the places where the route's URL had only parameters. */
export function placeIn({ path }: Stub, skeleton: readonly string[], segments: readonly string[]): string {
  // @fastify/swagger takes parentheses in a literal for a regular expression.
  const parentheses = skeleton.join('/').match(/\([^)]*\)/g) ?? []
  return path.replace(/\{([^}]*)\}/g, (text, name: string) => {
    if (name === '*') return segments.slice(skeleton.length - 1).join('/')
    return segments[skeleton.indexOf(`:${name}`)] ?? parentheses[Number(name.slice('regexp'.length)) - 1] ?? text
  })
}

/** The paths of the document's servers, which @fastify/swagger takes off the front of every URL unless told not to. */
export function basePathsOf({ servers = [], basePath }: ApiDocument): string[] {
  const urls = servers.map(({ url, variables }) =>
    url.replace(/\{([^}]*)\}/g, (_, name: string) => variables?.[name]?.default ?? '')
  )
  return [basePath ?? '', ...urls]
    .map(url => url.replace(/^\w+:\/\/[^/]*/, '').replace(/\/$/, ''))
    .filter(path => path !== '')
}

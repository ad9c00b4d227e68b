import { invalidDeclaration } from '../errors.js'
import { checkKeys } from '../options.js'
import type { Uninferred } from '../schema/infer.js'
import { BadArgument, badText, Invalid, issue, type Issue } from '../schema/invalid.js'
import type { Page } from '../schema/page-of.js'
import { entryOf } from '../support.js'
import { Argument, type Declared } from './argument.js'
import { type ArgumentResolver, type Parameter, type Resolve, resolverFor } from './contract.js'
import { placeOfParameter } from './parameters.js'
import { requestParamResolver } from './request-param.js'
import { type Order, type OrderText, ordersIn, sortSchemaOf } from './sort.js'

/**
 * What `pageable()` gives: which rows a request asks for, and in what order.
 *
 * @example
 * const find = ({ offset, size }: Pageable<'name' | 'born'>) => pets.slice(offset, offset + size)
 */
export interface Pageable<Property extends string = string> {
  /** The first page is 0. */
  readonly page: number
  readonly size: number
  /** How many rows come before this page. */
  readonly offset: number
  readonly sort: readonly { readonly property: Property; readonly direction: 'asc' | 'desc' }[]
  /** Makes the answer that `pageOf` describes. `total` counts the rows of all pages, in any form that a driver gives. */
  readonly result: <Row>(rows: readonly Row[], total: number | bigint | string) => Page<Row>
}

/** What `urlFor` takes for a `Pageable`. */
export interface PageLink<Property extends string> {
  readonly page?: number | undefined
  readonly size?: number | undefined
  readonly sort?: readonly (Order<Property> | OrderText<Property>)[] | undefined
}

interface PageableOptions<Property extends string> {
  /** The properties that a request may sort by. */
  readonly sort?: readonly Property[]
  /** The order of a request that names none, such as `'born,desc'`. */
  readonly defaultSort?: OrderText<NoInfer<Property>> | readonly OrderText<NoInfer<Property>>[]
  /** The size of a request that names none: 20, or `maxSize` if that is less. */
  readonly size?: number
  /** A greater size is a 400. The default is 100. */
  readonly maxSize?: number
}

/** A client sends the fields of this schema as parameters, just as it does those of a model attribute. */
type DeclaredPaging<Property extends string, Sort = Property | `${Property},${'asc' | 'desc'}`> = [
  Declared<
    'modelAttribute',
    undefined,
    { '~standard': { types: { input: { page: number; size: number; sort: Sort | Sort[] }; output: never } } },
    false
  >
][0]

interface Settings {
  readonly properties: readonly string[]
  readonly defaultSort: readonly Order[]
  readonly schemas: Readonly<Record<'page' | 'size', object>>
}

const frozen = (orders: readonly Order[]): readonly Order[] => Object.freeze(orders.map(one => Object.freeze(one)))

function settingsOf(options: PageableOptions<string>): Settings {
  checkKeys(options, ['sort', 'defaultSort', 'size', 'maxSize'])
  const { sort: properties = [], maxSize = 100, size = Math.min(20, maxSize) } = options
  for (const [name, value] of Object.entries({ maxSize, size })) {
    if (!Number.isSafeInteger(value) || value < 1) throw invalidDeclaration(`${name} must be a whole number from 1`)
  }
  if (size > maxSize) throw invalidDeclaration(`size is ${size}, which is more than maxSize, ${maxSize}`)
  const isName = (name: unknown): boolean => typeof name === 'string' && !/^$|,|^\s|\s$|^(asc|desc)$/i.test(name)
  if (!Array.isArray(options.sort ?? []) || !properties.every(isName)) {
    throw invalidDeclaration("sort takes a list of names, none of which is 'asc' or 'desc', or has a comma")
  }
  const defaultSort = ordersIn([options.defaultSort ?? []].flat().map(String), properties)
  if (defaultSort instanceof Invalid) throw invalidDeclaration(`defaultSort ${defaultSort.issues[0]?.reason}`)
  const schemas = {
    page: { type: 'integer', minimum: 0, default: 0, description: 'The first page is 0.' },
    size: { type: 'integer', minimum: 1, maximum: maxSize, default: size, description: 'How many items a page has.' }
  }
  return { properties, defaultSort: frozen(defaultSort), schemas }
}

/**
 * The page that a request asks for, as `?page=0&size=20&sort=born,desc`. Only the listed properties sort.
 *
 * @example
 * getMapping('', { args: { paging: pageable({ sort: ['name'] }) }, returns: pageOf(Pet) }, async ({ paging }) =>
 *   paging.result(await pets.find(paging), await pets.count())
 * )
 */
export function pageable<const Property extends string = never>(
  options?: PageableOptions<Property>
): Argument<Pageable<Uninferred<Property>>, DeclaredPaging<Uninferred<Property>>>
export function pageable(options: PageableOptions<string> = {}): Argument {
  // The comma in `born,desc` does not end an item of the list.
  return new Argument('pageable', undefined, undefined, { given: options, split: false })
}

const known = new WeakMap<object, Settings>()

const settingsIn = ({ options }: Parameter): Settings =>
  entryOf(known, options, () => settingsOf(options.given as PageableOptions<string>))

function pageableOf(page: number, size: number, sort: readonly Order[]): Pageable {
  function result<Row>(rows: readonly Row[], total: number | bigint | string): Page<Row> {
    const totalElements = /^\d+$/.test(String(total)) ? Number(total) : NaN
    if (!Number.isSafeInteger(totalElements)) {
      throw new TypeError(`The total of a page must be the number of all rows, and is ${String(total)}`)
    }
    const totalPages = Math.ceil(totalElements / size)
    return { content: rows as Row[], page: { size, number: page, totalElements, totalPages } }
  }
  return { page, size, offset: page * size, sort, result }
}

const anyTexts = { type: 'array', items: { type: 'string' } }

export const pageableResolver: ArgumentResolver = resolverFor('pageable', {
  prepare(parameter) {
    const { properties, defaultSort, schemas } = settingsIn(parameter)
    const readerOf = (name: string, schema: object, options = {}): Resolve =>
      requestParamResolver.prepare({ ...parameter, name, hasName: true, schema, options })
    const readPage = readerOf('page', schemas.page)
    const readSize = readerOf('size', schemas.size)
    const readSort = readerOf('sort', anyTexts, { optional: true, split: false })

    return (request, reply) => {
      const bad = (name: string, ...issues: readonly Issue[]): BadArgument =>
        badText(new Invalid(issues), placeOfParameter(request, name), name)
      let page = readPage(request, reply) as number | BadArgument
      const size = readSize(request, reply) as number | BadArgument
      const texts = readSort(request, reply) as string[] | undefined | BadArgument
      const orders = Array.isArray(texts) ? ordersIn(texts, properties) : (texts ?? [])
      const sort = orders instanceof Invalid ? bad('sort', ...orders.issues) : orders
      if (typeof page === 'number' && typeof size === 'number' && !Number.isSafeInteger(page * size)) {
        page = bad('page', issue('maximum', { limit: Math.floor(Number.MAX_SAFE_INTEGER / size) }))
      }
      if (page instanceof BadArgument || size instanceof BadArgument || sort instanceof BadArgument) {
        return new BadArgument([page, size, sort].flatMap(one => (one instanceof BadArgument ? one.errors : [])))
      }
      return pageableOf(page, size, sort.length > 0 ? sort : defaultSort)
    }
  },
  describe(parameter) {
    const { properties, defaultSort, schemas } = settingsIn(parameter)
    const all = { ...schemas, ...(properties.length > 0 && { sort: sortSchemaOf(properties, defaultSort) }) }
    return Object.entries(all).map(([name, schema]) => ({ in: 'parameter', name, schema, required: false }))
  }
})

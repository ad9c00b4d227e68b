import type * as Imported from '@sinclair/typebox'
import type * as CommonJs from '@sinclair/typebox' with { 'resolution-mode': 'require' }
import { andThen, inTurn } from '../support.js'
import type { Schema } from './infer.js'
import { invalidSchema } from './json-schema.js'
import { descriptionOf, isSchemaLike, libraryOf } from './libraries/index.js'
import type { StandardResult, Validate } from './libraries/library.js'
import { pages } from './libraries/nesting.js'
import { pathOf, type StandardIssue } from './libraries/standard-issues.js'

/**
 * One page of a list, in the form of Spring Data's `PagedModel`. A `Pageable`'s `result` makes it.
 *
 * @example
 * const hasNext = ({ page }: Page<Pet>) => page.number + 1 < page.totalPages
 */
export interface Page<Item> {
  content: Item[]
  page: { size: number; number: number; totalElements: number; totalPages: number }
}

type Counts<Count> = [{ [Name in keyof Page<never>['page']]: Count }][0]

/** A schema of the same family as `S`, so that a page can stand wherever its item can. */
type PageSchema<S> = S extends {
  readonly '~standard': { readonly types?: { readonly input: infer Input; readonly output: infer Output } | undefined }
}
  ? {
      readonly '~standard': { readonly types?: { readonly input: Page<Input>; readonly output: Page<Output> } }
    } & Pick<S, keyof S & '~encoded'>
  : S extends Imported.TSchema
    ? Imported.TObject<{ content: Imported.TArray<S>; page: Imported.TObject<Counts<Imported.TInteger>> }>
    : S extends CommonJs.TSchema
      ? CommonJs.TObject<{ content: CommonJs.TArray<S>; page: CommonJs.TObject<Counts<CommonJs.TInteger>> }>
      : {
          type: 'object'
          required: ['content', 'page']
          properties: {
            content: { type: 'array'; items: S }
            page: { type: 'object'; required: (keyof Counts<never>)[]; properties: Counts<{ type: 'integer' }> }
          }
        }

/** TypeBox's own functions, such as `Type.Partial`, tell its schemas by this mark. */
const kKind = Symbol.for('TypeBox.Kind')

const objectOf = (properties: object): object => ({
  [kKind]: 'Object',
  type: 'object',
  properties,
  required: Object.keys(properties)
})

const count = { [kKind]: 'Integer', type: 'integer', minimum: 0 }
const counts = { size: count, number: count, totalElements: count, totalPages: count }
const metadata = { $id: 'PageMetadata', ...objectOf(counts) }

function pageAround(item: object): object {
  // With an `$id`, the item's references, such as `#/definitions/Pet`, are still looked up inside the item.
  const items = Object.defineProperties({ $id: '#Item' }, Object.getOwnPropertyDescriptors(item))
  return objectOf({ content: { [kKind]: 'Array', type: 'array', items }, page: metadata })
}

/** Checks a page, and has the library validate each of its items. */
function validatePage(validateItem: Validate, value: unknown): ReturnType<Validate> {
  const { content, page } = (value ?? {}) as { content?: unknown; page?: Record<string, unknown> | null }
  const names = Object.keys(counts)
  if (!Array.isArray(content) || !names.every(name => Number.isInteger(page?.[name]) && Number(page?.[name]) >= 0)) {
    return { issues: [{ message: `must have content, and a page with ${names.join(', ')}` }] }
  }
  const items: unknown[] = []
  let issues: StandardIssue[] | undefined
  const take = (result: StandardResult): void => {
    if (result.issues === undefined) items.push(result.value)
    else
      issues = Array.from(result.issues, one => ({
        message: one.message,
        path: ['content', items.length, ...pathOf(one)]
      }))
  }
  const done = inTurn(content as unknown[], item => (issues ? undefined : andThen(validateItem(item), take)))
  return andThen(done, () =>
    issues
      ? { issues }
      : { value: { content: items, page: Object.fromEntries(names.map(name => [name, page?.[name]])) } }
  )
}

function pageSchema(item: object): object {
  const library = libraryOf(item)
  const validateItem = library.validator?.(item)
  if (validateItem === undefined) return pageAround(item)
  const output = (): object => pageAround(descriptionOf(item, 'output'))
  function input(): object | undefined {
    const described = library.describe(item, 'input')
    return described && pageAround(described)
  }
  return {
    '~standard': {
      version: 1,
      vendor: 'fastify-mvc',
      validate: (value: unknown) => validatePage(validateItem, value),
      jsonSchema: { input, output }
    },
    // For a page inside a JSON Schema, where `~standard` is not read. Without this, undeclared fields would be sent.
    get allOf() {
      return [output()]
    }
  }
}

/**
 * The schema of a page of items: `{ content, page: { size, number, totalElements, totalPages } }`.
 *
 * @example
 * getMapping('', { args: { paging: pageable() }, returns: pageOf(Pet) }, ({ paging }) => paging.result(rows, total))
 */
export function pageOf<const S extends Schema>(item: S): PageSchema<S>
export function pageOf(item: unknown): object {
  if (!isSchemaLike(item)) throw invalidSchema(`pageOf takes the schema of one item, and got ${String(item)}`)
  const page = pageSchema(item)
  pages.add(page)
  return page
}

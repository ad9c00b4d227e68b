import type { ArgumentDescription, Parameter } from '../../resolvers/arguments/contract.js'
import { mergeValues } from '../../resolvers/arguments/parameters.js'
import { bindOptionsOf } from '../../resolvers/arguments/text-source.js'
import {
  type Binder,
  type BindOptions,
  isRecord,
  parameterBinder,
  recordBinder,
  textBinder
} from '../../resolvers/binding/binder.js'
import { Field, fieldTree, type TextValues } from '../../resolvers/binding/field.js'
import { fieldReader } from '../../resolvers/binding/field-reader.js'
import type { MatrixVariables } from '../../resolvers/exchange.js'
import type { PreparedSchema } from '../../resolvers/schema/compiler.js'
import { fieldsOf } from '../../resolvers/schema/shape/fields.js'
import type { Pair } from '../client/values.js'
import { queryPairs, textsOf } from './url-values.js'

/** A URL that is being put together. Nothing in it is encoded yet. */
export interface UrlDraft {
  /** The variables that the mapping's patterns have. */
  readonly variableNames: ReadonlySet<string>
  readonly variables: Map<string, string>
  /** `owner` is the path variable whose segment takes the pair. The default is the last. */
  readonly matrix: { readonly owner: string | undefined; readonly name: string; readonly texts: readonly string[] }[]
  readonly query: Pair[]
}

/** A finished URL, as a request would present it. */
export interface ParsedUrl {
  readonly variables: Readonly<Record<string, string>>
  readonly matrix: MatrixVariables
  readonly query: TextValues
}

/** How one argument travels in a URL. */
export interface UrlPart {
  /** Takes the value as it travels, with transforms undone. */
  write(value: unknown, draft: UrlDraft): void
  /** Gives what the handler would get, or an `Invalid`. */
  read(url: ParsedUrl): unknown
  /** Set if `read` gives the value as it travels instead. */
  readonly isEncoded?: true
}

/** A place in a URL that holds text under plain names. */
interface TextPlace {
  add(draft: UrlDraft, name: string, texts: readonly string[]): void
  valuesIn(url: ParsedUrl): TextValues
}

const inPath: TextPlace = {
  add: ({ variables }, name, texts) => variables.set(name, texts.join(',')),
  valuesIn: ({ variables }) => variables
}

const inQuery: TextPlace = {
  add: ({ query }, name, texts) => texts.forEach(text => query.push([name, text])),
  valuesIn: ({ query }) => query
}

const inMatrix = (owner: string | undefined): TextPlace => ({
  add: ({ matrix }, name, texts) => matrix.push({ owner, name, texts }),
  valuesIn: ({ matrix }) =>
    owner === undefined ? Object.values(matrix).reduce(mergeValues, {}) : (matrix[owner] ?? {})
})

/** Without a name, the argument takes all the values of its place. */
function asText(place: TextPlace, name: string | undefined, schema: PreparedSchema, options: BindOptions): UrlPart {
  const bind = (name === undefined ? recordBinder : textBinder)(schema, options) as Binder<unknown>
  return {
    write(value, draft) {
      const members = name === undefined ? (value as object) : { [name]: value }
      for (const [key, member] of Object.entries(members)) place.add(draft, key, textsOf(member))
    },
    read: url => bind(name === undefined ? place.valuesIn(url) : place.valuesIn(url)[name])
  }
}

function asParameter(name: string, schema: PreparedSchema, options: BindOptions): UrlPart {
  const bind = parameterBinder(schema, name, options)
  return {
    write: (value, { query }) => query.push(...queryPairs(name, value, options.split !== false)),
    read: ({ query }) => bind(query)
  }
}

/** Its fields come from the path too. It is not validated, since a form or the model may supply the rest of it. */
function asModelAttribute(schema: PreparedSchema, options: BindOptions): UrlPart {
  const read = fieldReader(schema.shape, options)
  return {
    isEncoded: true,
    write(value, draft) {
      for (const [name, member] of Object.entries(value as object)) {
        if (!draft.variableNames.has(name)) draft.query.push(...queryPairs('', { [name]: member as unknown }))
        else if (!draft.variables.has(name)) inPath.add(draft, name, textsOf(member))
      }
    },
    read({ variables, query }) {
      const sent = fieldTree(query, options.limits)
      for (const name of fieldsOf(schema.shape).keys()) {
        if (Object.hasOwn(variables, name)) sent.members.set(name, new Field().add(variables[name]))
      }
      return read(sent, [], []) ?? {}
    }
  }
}

export function partOf(parameter: Parameter, described: ArgumentDescription, schema: PreparedSchema): UrlPart {
  const { in: place, name } = described
  const options = bindOptionsOf(parameter)
  const owner = parameter.options.pathVariable as string | undefined
  if (place === 'path') return asText(inPath, name, schema, options)
  if (place === 'matrix') return asText(inMatrix(owner), name, schema, options)
  if (name !== undefined) return asParameter(name, schema, options)
  return isRecord(schema) ? asText(inQuery, name, schema, options) : asModelAttribute(schema, options)
}

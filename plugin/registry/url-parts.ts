import type { ArgumentDescription, Parameter } from '../../resolvers/arguments/contract.js'
import { bindOptionsOf } from '../../resolvers/arguments/text-source.js'
import { isRecord, parameterBinder, recordBinder, textBinder } from '../../resolvers/binding/binder.js'
import { Field, fieldTree, type TextValues } from '../../resolvers/binding/field.js'
import { fieldReader } from '../../resolvers/binding/field-reader.js'
import { mergeValues } from '../../resolvers/arguments/parameters.js'
import type { MatrixVariables } from '../../resolvers/exchange.js'
import type { PreparedSchema } from '../../resolvers/schema/compiler.js'
import { propertiesOf } from '../../resolvers/schema/json-schema.js'
import { type Pair, pairsOf, textsOf } from './url-values.js'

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

interface Subject {
  readonly parameter: Parameter
  readonly schema: PreparedSchema
  /** Without a name, the argument takes all the values of its source. */
  readonly name: string | undefined
}

function membersOf({ name }: Subject, value: unknown): [string, unknown][] {
  return name === undefined ? Object.entries(value as object) : [[name, value]]
}

function sourceReader({ parameter, schema, name }: Subject): (values: TextValues) => unknown {
  if (name === undefined) return recordBinder(schema, bindOptionsOf(parameter))
  const bind = textBinder(schema, bindOptionsOf(parameter))
  return values => bind(values[name])
}

function inPath(subject: Subject): UrlPart {
  const read = sourceReader(subject)
  return {
    write(value, { variables }) {
      for (const [name, member] of membersOf(subject, value)) variables.set(name, textsOf(member).join(','))
    },
    read: ({ variables }) => read(variables)
  }
}

function inMatrix(subject: Subject): UrlPart {
  const read = sourceReader(subject)
  const owner = subject.parameter.options.pathVariable as string | undefined
  return {
    write(value, { matrix }) {
      for (const [name, member] of membersOf(subject, value)) matrix.push({ owner, name, texts: textsOf(member) })
    },
    read: ({ matrix }) =>
      read(owner === undefined ? Object.values(matrix).reduce(mergeValues, {}) : (matrix[owner] ?? {}))
  }
}

function asParameter({ parameter, schema }: Subject, name: string): UrlPart {
  const read = parameterBinder(schema, name, bindOptionsOf(parameter))
  return { write: (value, { query }) => void query.push(...pairsOf(name, value)), read: ({ query }) => read(query) }
}

function asAllParameters(subject: Subject): UrlPart {
  const read = sourceReader(subject)
  return {
    write(value, { query }) {
      for (const [name, member] of membersOf(subject, value))
        for (const text of textsOf(member)) query.push([name, text])
    },
    read: ({ query }) => read(query)
  }
}

/** Its fields come from the path too. It is not validated, since a form or the model may supply the rest of it. */
function asModelAttribute({ parameter, schema }: Subject): UrlPart {
  const options = bindOptionsOf(parameter)
  const read = fieldReader(schema.root, options)
  return {
    isEncoded: true,
    write(value, { variableNames, variables, query }) {
      for (const [name, member] of Object.entries(value as object)) {
        if (!variableNames.has(name)) query.push(...pairsOf('', { [name]: member as unknown }))
        else if (!variables.has(name)) variables.set(name, textsOf(member).join(','))
      }
    },
    read({ variables, query }) {
      const sent = fieldTree(query, options.limits)
      for (const name of propertiesOf(schema.root).keys()) {
        if (Object.hasOwn(variables, name)) sent.members.set(name, new Field().add(variables[name]))
      }
      return read(sent, [], []) ?? {}
    }
  }
}

export function partOf(parameter: Parameter, described: ArgumentDescription, schema: PreparedSchema): UrlPart {
  const { name } = described
  const subject = { parameter, schema, name }
  if (described.in === 'path') return inPath(subject)
  if (described.in === 'matrix') return inMatrix(subject)
  if (name !== undefined) return asParameter(subject, name)
  return isRecord(schema) ? asAllParameters(subject) : asModelAttribute(subject)
}

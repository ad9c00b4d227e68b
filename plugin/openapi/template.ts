import type { JsonSchema } from '../../resolvers/schema/json-schema.js'
import type { PathPattern } from '../mapping/pattern.js'
import { freeName } from './document.js'
import type { Input } from './inputs.js'

/** A pattern as an OpenAPI path, in which every variable and wildcard is a parameter. */
export interface Template {
  /** One for each segment of the pattern. */
  readonly segments: readonly string[]
  readonly parameters: readonly Input[]
}

const severalSegments = 'Any number of path segments.'

/** A path parameter cannot be optional, so only a required matrix variable has a place in the path. */
export function templateOf(pattern: PathPattern, inputs: readonly Input[]): Template {
  const parameters: Input[] = []
  const add = (input: Input): string => {
    parameters.push({ ...input, required: true })
    return `{${input.name}}`
  }
  const variable = (name: string, regex?: string, description?: string): string => {
    const declared = inputs.find(
      input => input.name === name && (input.in === 'path' || (input.in === 'parameter' && input.role === 'field'))
    )
    const schema: JsonSchema = declared?.schema ?? { type: 'string' }
    const isNarrowed = regex !== undefined && schema.type === 'string' && schema.pattern === undefined
    return add({
      in: 'path',
      name,
      required: true,
      schema: isNarrowed ? { ...schema, pattern: `^(?:${regex})$` } : schema,
      description: declared?.description ?? description
    })
  }
  const wildcard = (description: string): string => {
    const isTaken = (name: string): boolean => [...pattern.variables, ...parameters.map(one => one.name)].includes(name)
    return variable(freeName(['wildcard'], isTaken), undefined, description)
  }
  const matrixIn = (names: readonly string[]): Input[] =>
    inputs.filter(
      ({ in: place, required, name, owner = pattern.variables.at(-1) }) =>
        place === 'matrix' && required && names.includes(owner as string) && !pattern.variables.includes(name)
    )

  const segments = pattern.segments.map(({ kind, tokens, names }) => {
    const parts = tokens.map(token => {
      if (token.kind === 'text') return token.text
      if (token.kind === 'variable') return variable(token.name, token.regex)
      return wildcard(token.kind === '?' ? 'One character.' : 'Any text.')
    })
    if (kind === 'rest')
      parts.push(names[0] ? variable(names[0], undefined, severalSegments) : wildcard(severalSegments))
    return [...parts, ...matrixIn(names).map(add)].join('')
  })
  return { segments, parameters }
}

/** OpenAPI takes two paths for the same if they differ only in the names of their parameters. */
export function shapeOfPath(path: string): string {
  return path.replace(/\{[^}]*\}/g, '{}')
}

export function namesInPath(path: string): string[] {
  return [...path.matchAll(/\{([^}]*)\}/g)].map(([, name]) => name as string)
}

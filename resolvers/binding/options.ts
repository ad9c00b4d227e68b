import type { FastifyRequest } from 'fastify'

/** How the arguments of a whole registration are bound. */
export interface BindingOptions {
  /** What becomes of a field that a schema does not declare. The default is `keep`. */
  readonly unknownFields?: 'keep' | 'strip' | 'reject'
  /** `false` keeps lists from being split at commas. */
  readonly split?: boolean
  /** `true` takes the spaces off both ends of strings that come as text, other than those of the format `password`. */
  readonly trim?: boolean
  /** `reject` answers 400 to a path that has `;` content. The default is `ignore`. */
  readonly matrixContent?: 'ignore' | 'reject'
}

export interface Binding extends BindingOptions {
  /** Whether something reads the parameter `name` of a request, so that it is unknown to no argument. */
  readonly isExpected: (request: FastifyRequest, name: string) => boolean
}

const flag = [true, false]

/** The values that each option can have, on the plugin or on an argument. */
const choices: Readonly<Record<string, readonly unknown[]>> = {
  unknownFields: ['keep', 'strip', 'reject'],
  matrixContent: ['ignore', 'reject'],
  split: flag,
  trim: flag,
  defaults: flag
}

/** What is wrong with the value of an option, if anything. */
export function badChoiceIn(options: object): string | undefined {
  const bad = Object.entries(options).find(
    ([key, value]) => value !== undefined && choices[key]?.includes(value) === false
  )
  return bad && `${bad[0]} must be one of ${choices[bad[0]]?.join(', ')}`
}

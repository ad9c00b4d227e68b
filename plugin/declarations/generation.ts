import { permitAll } from '../../resolvers/arguments/rule.js'

/**
 * The `authorize` options that one class of a lineage, or a contract, has written for a member. A controller with no
 * parent is a lineage of one generation.
 */
export interface Generation {
  /** That of the controller, if it has the option. */
  readonly controller: readonly unknown[]
  /** Those of the member's mappings. Nothing if this generation does not declare the member. */
  readonly member: readonly unknown[] | undefined
}

/** An `authorize` that is `undefined` counts, so that start-up can refuse it: it is most often a misspelt rule. */
const authorizeIn = (options: object | undefined): unknown[] =>
  options !== undefined && 'authorize' in options ? [options.authorize] : []

/** `members` are the options of each mapping that the generation declares under the member's key. */
export function generationOf(controller: object | undefined, members: readonly object[]): Generation {
  const written = members.flatMap(authorizeIn)
  // One open mapping of a method does not open the others, nor whatever overrides them.
  const member = written.length < members.length ? written.filter(authorize => authorize !== permitAll) : written
  return { controller: authorizeIn(controller), member: members.length > 0 ? member : undefined }
}

// Which rules hold for a mapping, given what its controller, the controller's ancestors and its own versions declare.
import { demandOf, permitAll } from '../../resolvers/arguments/rule.js'
import { invalidDeclaration } from '../../resolvers/errors.js'
import { toList, unique } from '../../resolvers/support.js'
import type { Generation } from '../declarations/generation.js'

/** The rules in one value of the option `authorize`. */
function rulesIn(authorize: unknown): readonly unknown[] {
  const rules = toList(authorize)
  if (rules.length === 0) throw invalidDeclaration('authorize is empty; to let anyone in, write authorize: permitAll')
  if (rules === authorize && rules.includes(permitAll))
    throw invalidDeclaration('permitAll cannot be in a list, where all rules apply; write authorize: permitAll')
  if (rules.every(rule => demandOf(rule) !== undefined)) return rules
  throw invalidDeclaration(
    'authorize takes an authentication, its hasAuthority(...), a policy(...) or permitAll. ' +
      'An argument such as user.optional, or a plain function, is no rule'
  )
}

const isOpen = (rules: readonly unknown[]): boolean => rules.length > 0 && rules.every(rule => rule === permitAll)

/**
 * All rules add up, from the eldest generation on. `permitAll` on a member lifts the rules of its controller, and on a
 * subclass it keeps those of the parent from the subclass's own members. Nothing lifts a rule that an inherited member
 * already had. The list is `[permitAll]` for a mapping that is declared open, and empty for one with no `authorize`.
 */
export function rulesOf(generations: readonly Generation[], warn: (message: string) => void): readonly unknown[] {
  let ofController: readonly unknown[] = []
  let ofMember: readonly unknown[] = []
  let rules: readonly unknown[] | undefined

  for (const generation of generations) {
    const shared = generation.controller.flatMap(rulesIn)
    const own = generation.member?.flatMap(rulesIn)
    ofController = isOpen(shared) ? shared : [...ofController, ...shared]
    // A method that a subclass maps anew is under that subclass's rules, even if the parent's was open.
    const isClosedAgain = own?.length === 0 && isOpen(ofMember) && shared.length > 0 && !isOpen(shared)
    if (own !== undefined && (own.length > 0 || isClosedAgain)) ofMember = own
    if (own === undefined && rules === undefined) continue // a later generation declares the member

    const inherited = rules?.filter(rule => rule !== permitAll) ?? []
    if (inherited.length > 0 && isOpen(own ?? []))
      warn('permitAll lifts no rule that the member inherits, so those still apply')
    rules = [...inherited, ...(isOpen(ofMember) ? [] : ofController), ...ofMember]
  }
  return isOpen(rules ?? []) ? [permitAll] : unique(rules ?? []).filter(rule => rule !== permitAll)
}

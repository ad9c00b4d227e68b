// The source by which a reader and a writer rule out branches of a union, without validating the value.
import type { SourceScope } from '../generate.js'
import { memberSource } from './member-access.js'
import { branchesOf, conjunctsOf, declaredIn, type JsonSchema } from './json-schema.js'
import { defaultAmong, schemasAt } from './members.js'
import { allowedTypes, isAbsent, isRequiredInResult, isWriteOnly } from './shape.js'
import { listedValues } from './unions.js'

/** A test of whether the variable `name` holds one of these scalars. */
export function isOneOfSource(source: SourceScope, name: string, values: ReadonlySet<unknown>): string {
  if (values.size > 8) return `${source.refer(values)}.has(${name})`
  return `(${[...values].map(value => `${name} === ${source.refer(value)}`).join(' || ') || 'false'})`
}

/** Tests of an object's tags, and of the presence of its required fields. */
function fieldTests(source: SourceScope, schema: JsonSchema, name: string): string[] {
  const conjuncts = conjunctsOf(schema)
  const [tags, others]: [string[], string[]] = [[], []]
  for (const [key, property] of declaredIn(conjuncts)) {
    // These rule nothing out, since a result may go without them.
    if (isAbsent(property) || isWriteOnly(property)) continue
    const member = memberSource(name, key)
    const values = listedValues(property)
    const isFilled = defaultAmong(schemasAt(conjuncts, key)) !== undefined
    const isRequired = !isFilled && conjuncts.some(one => isRequiredInResult(one, key))
    const isListed = values && isOneOfSource(source, member, new Set(values))
    if (isListed !== undefined) tags.push(isRequired ? isListed : `(${member} == null || ${isListed})`)
    else if (isRequired) others.push(`${member} !== undefined`)
  }
  const unions = conjuncts.map(branchesOf).filter(branches => branches.length > 0)
  return [
    ...tags,
    ...others,
    ...unions.map(branches => `(${branches.map(one => branchTest(source, one, name)).join(' || ')})`)
  ]
}

/** The statement that must come before the tests of the variable `name`. */
export const beforeBranchTests = (name: string): string =>
  `const ${name}IsObject = typeof ${name} === 'object' && ${name} !== null && !Array.isArray(${name});`

/** Statements that count the branches whose quick test `value` passes in `fitting`, and leave the last in `branch`. */
export const fittingSource = (source: SourceScope, branches: readonly JsonSchema[]): string =>
  `${beforeBranchTests('value')} let branch = -1, fitting = 0
  ${branches.map((one, at) => `if (${branchTest(source, one, 'value')}) { branch = ${at}; fitting++ }`).join('\n')}`

/** A quick test that every valid value of a branch passes: of its type, its tags and its required fields. */
export function branchTest(source: SourceScope, branch: JsonSchema, name: string): string {
  const tests = [...allowedTypes(branch)].map(([type, values]) => {
    if (values !== undefined) return isOneOfSource(source, name, values)
    if (type === 'object') return [`${name}IsObject`, ...fieldTests(source, branch, name)].join(' && ')
    if (type === 'array') return `Array.isArray(${name})`
    return type === 'null' ? `${name} === null` : `typeof ${name} === '${type === 'integer' ? 'number' : type}'`
  })
  return `(${tests.join(' || ') || 'false'})`
}

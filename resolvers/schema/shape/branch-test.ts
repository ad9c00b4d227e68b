// The source by which a reader and a writer rule out branches of a union, without validating the value.
import type { SourceScope } from '../../generate.js'
import { memberSource } from '../member-access.js'
import { isRequiredInResult } from './fields.js'
import type { Shape } from './shape.js'
import { isTransformed } from './walk.js'

/** A test of whether the variable `name` holds one of these scalars. */
export function isOneOfSource(source: SourceScope, name: string, values: ReadonlySet<unknown>): string {
  if (values.size > 8) return `${source.refer(values)}.has(${name})`
  return `(${[...values].map(value => `${name} === ${source.refer(value)}`).join(' || ') || 'false'})`
}

/** A nullable enum is mostly a column and no tag, so it also passes as a driver gives it: as `2n` or `'2'` for `2`. */
function tagTest(source: SourceScope, member: string, values: readonly unknown[]): string {
  const isListed = isOneOfSource(source, member, new Set(values))
  if (!values.includes(null)) return isListed
  const texts = source.refer(new Set(values.filter(value => value !== null).map(String)))
  return `(${isListed} || (typeof ${member} !== 'object' && ${texts}.has(String(${member}))))`
}

/** Tests of an object's tags, and of the presence of its required fields. */
function fieldTests(source: SourceScope, shape: Shape, name: string): string[] {
  if (shape.kind === 'codec') return fieldTests(source, shape.inner, name)
  if (shape.kind === 'when') return fieldTests(source, shape.common, name)
  if (shape.kind === 'union') {
    const anyOption = `(${shape.options.map(option => branchTest(source, option, name)).join(' || ')})`
    return [...fieldTests(source, shape.common, name), anyOption]
  }
  const [tags, others]: [string[], string[]] = [[], []]
  for (const [key, field] of shape.kind === 'object' ? shape.fields : []) {
    // These rule nothing out, since a result may go without them.
    if (field.shape.kind === 'never' || field.access === 'writeOnly') continue
    const member = memberSource(name, key)
    const { values } = field.shape
    const isTag = values !== undefined && !isTransformed(field.shape) && !values.some(one => one instanceof Object)
    const isListed = isTag ? tagTest(source, member, values) : undefined
    if (isListed !== undefined) tags.push(isRequiredInResult(field) ? isListed : `(${member} == null || ${isListed})`)
    else if (isRequiredInResult(field)) others.push(`${member} !== undefined`)
  }
  return [...tags, ...others]
}

/** The statement that must come before the tests of the variable `name`. */
export const beforeBranchTests = (name: string): string =>
  `const ${name}IsObject = typeof ${name} === 'object' && ${name} !== null && !Array.isArray(${name});`

/** Statements that count the options whose quick test `value` passes in `fitting`, and leave the last in `branch`. */
export const fittingSource = (source: SourceScope, options: readonly Shape[]): string =>
  `${beforeBranchTests('value')} let branch = -1, fitting = 0
  ${options.map((one, at) => `if (${branchTest(source, one, 'value')}) { branch = ${at}; fitting++ }`).join('\n')}`

/** A quick test that every valid value of a branch passes: of its type, its tags and its required fields. */
export function branchTest(source: SourceScope, option: Shape, name: string): string {
  const tests = [...option.types].map(([type, values]) => {
    if (values !== undefined) return isOneOfSource(source, name, values)
    if (type === 'object') return [`${name}IsObject`, ...fieldTests(source, option, name)].join(' && ')
    if (type === 'array') return `Array.isArray(${name})`
    return type === 'null' ? `${name} === null` : `typeof ${name} === '${type === 'integer' ? 'number' : type}'`
  })
  return `(${tests.join(' || ') || 'false'})`
}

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

/** Gives the test of a tag, whose value is the expression `member`. */
export type TagTest = (source: SourceScope, member: string, values: ReadonlySet<unknown>, key: string) => string

/** The scalars that a field is confined to, if it is a tag. A nullable enum is taken for a column, and is none. */
function tagValues(shape: Shape): ReadonlySet<unknown> | undefined {
  const isTag = !isTransformed(shape) && shape.values?.every(one => typeof one !== 'object')
  return isTag ? new Set(shape.values) : undefined
}

/** Tests of an object's tags, and of the presence of its required fields. */
function fieldTests(source: SourceScope, shape: Shape, name: string, tagTest: TagTest): string[] {
  if (shape.kind === 'codec') return fieldTests(source, shape.inner, name, tagTest)
  if (shape.kind === 'when') return fieldTests(source, shape.common, name, tagTest)
  if (shape.kind === 'union') {
    const anyOption = `(${shape.options.map(option => branchTest(source, option, name, tagTest)).join(' || ')})`
    return [...fieldTests(source, shape.common, name, tagTest), anyOption]
  }
  const [tags, others]: [string[], string[]] = [[], []]
  for (const [key, field] of shape.kind === 'object' ? shape.fields : []) {
    // These rule nothing out, since a result may go without them.
    if (field.shape.kind === 'never' || field.access === 'writeOnly') continue
    const member = memberSource(name, key)
    const values = tagValues(field.shape)
    const isListed = values && tagTest(source, member, values, key)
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
export function branchTest(source: SourceScope, option: Shape, name: string, tagTest: TagTest = isOneOfSource): string {
  const tests = [...option.types].map(([type, values]) => {
    if (values !== undefined) return isOneOfSource(source, name, values)
    if (type === 'object') return [`${name}IsObject`, ...fieldTests(source, option, name, tagTest)].join(' && ')
    if (type === 'array') return `Array.isArray(${name})`
    return type === 'null' ? `${name} === null` : `typeof ${name} === '${type === 'integer' ? 'number' : type}'`
  })
  return `(${tests.join(' || ') || 'false'})`
}

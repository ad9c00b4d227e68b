// Which branch of a union writes a value. Its type, its tags and its required fields mostly leave one. Where they leave
// several, each is tried.
import { entryOf } from '../../support.js'
import { memberSource } from '../content.js'
import { accepts, branchesOf, conjunctsOf, declaredIn, hasCodec, type JsonSchema, kCodec } from '../json-schema.js'
import { defaultAmong, schemasAt } from '../members.js'
import { answersTo } from '../pass.js'
import { listedValues, meantBranch } from '../unions.js'
import type { Members } from './containers.js'
import { givesBack, plainOf } from './convert.js'
import { hold, run, UnfitError, writeAside, type Writer } from './run.js'
import { allowedTypes, hasTransform, isAbsent, isRequiredInResult, isWriteOnly } from './shape.js'
import { isPlainSource, type Source } from './source.js'

/** A test of an object's tags, and of the presence of its required fields. */
function fieldTests(source: Source, schema: JsonSchema, name: string): string[] {
  const conjuncts = conjunctsOf(schema)
  const [tags, others]: [string[], string[]] = [[], []]
  for (const [key, property] of declaredIn(conjuncts)) {
    if (isAbsent(property) || isWriteOnly(property)) continue
    const member = memberSource(name, key)
    const values = listedValues(property)
    const isFilled = defaultAmong(schemasAt(conjuncts, key)) !== undefined
    const isRequired = !isFilled && conjuncts.some(one => isRequiredInResult(one, key))
    const isListed = values && source.isOneOf(member, new Set(values))
    if (isListed !== undefined) tags.push(isRequired ? isListed : `(${member} == null || ${isListed})`)
    else if (isRequired) others.push(`${member} !== undefined`)
  }
  const unions = conjuncts.map(branchesOf).filter(branches => branches.length > 0)
  return [
    ...tags,
    ...others,
    ...unions.map(branches => `(${branches.map(one => outlineSource(source, one, name)).join(' || ')})`)
  ]
}

/** A quick test that every valid value passes. What a transform makes of a value can have any shape. */
function outlineSource(source: Source, branch: JsonSchema, name: string): string {
  if (hasTransform(branch)) return 'true'
  const tests = [...allowedTypes(branch)].map(([type, values]) => {
    if (values !== undefined) return source.isOneOf(name, values)
    if (type === 'object') return [`${name}IsObject`, ...fieldTests(source, branch, name)].join(' && ')
    if (type === 'array') return `Array.isArray(${name})`
    return type === 'null' ? `${name} === null` : `typeof ${name} === '${type === 'integer' ? 'number' : type}'`
  })
  return `(${tests.join(' || ') || 'false'})`
}

type Outcome = { readonly made: unknown; readonly kept: number } | { readonly error: unknown }

function attempt(writer: Writer, value: unknown): Outcome {
  const { kept, settings } = run
  run.kept = 0
  try {
    return { made: writeAside(writer, value, { form: 'check', isResult: settings.isResult }), kept: run.kept }
  } catch (error) {
    return { error }
  } finally {
    run.kept = kept
  }
}

/** The trials at each level of a recursive union share what was made of the levels below. */
export function writeShared(writer: Writer, value: unknown): void {
  const outcome = entryOf(answersTo<unknown, Outcome>(writer), value, () => attempt(writer, value))
  if ('error' in outcome) throw outcome.error
  run.kept += outcome.kept
  hold(outcome.made)
}

/** How well a branch carries a value: being valid counts most, and then losing the least. Invalid is below zero. */
function scoreOf(branch: JsonSchema, writer: Writer, value: unknown): number {
  const outcome = attempt(writer, value)
  if ('error' in outcome) return -Infinity
  const codec = conjunctsOf(branch).find(hasCodec)?.[kCodec]
  const kept = 1 + outcome.kept + (codec === undefined ? 0 : givesBack(codec, value) ? 0.5 : -0.5)
  return accepts(branch, outcome.made) ? kept : -1 / kept
}

function chooser(branches: readonly JsonSchema[], members: Members): (value: unknown, fits: boolean[]) => number {
  function best(value: unknown, fits: boolean[]): number {
    // With no outline to go by, a conversion may still make the value fit. An object must then be valid, or the
    // branch of another tag would write it.
    const isFar = !fits.includes(true)
    const scores = branches.map((branch, index) =>
      isFar || fits[index] ? scoreOf(branch, members.writer([branch]), value) : -Infinity
    )
    const top = Math.max(...scores)
    return top === -Infinity || (isFar && top < 0 && typeof plainOf(value) === 'object') ? -1 : scores.indexOf(top)
  }

  return (value, fits) => {
    // Without the earlier choices, unions within unions would take exponential time.
    const index = entryOf(answersTo<unknown, number>(branches), value, () => best(value, fits))
    if (index >= 0) return index
    const meant = run.settings.isResult ? undefined : meantBranch(branches, plainOf(value))
    if (meant === undefined) throw new UnfitError('fits no branch of its union')
    return branches.indexOf(meant)
  }
}

/** Statements that choose a branch for the variable `name`, and run what `writeBy` gives for it. */
export function choiceSource(
  source: Source,
  name: string,
  branches: readonly JsonSchema[],
  members: Members,
  writeBy: (branch: JsonSchema) => string
): string {
  const choose = source.refer(chooser(branches, members))
  const plain = source.variable('plain')
  const fits = branches.map(() => source.variable('fits'))
  const count = fits.map(fit => `(${fit} ? 1 : 0)`).join(' + ')
  const only = fits.map((fit, index) => `${fit} ? ${index} : `).join('')
  return `const ${plain} = ${isPlainSource(name)} ? ${name} : ${source.refer(plainOf)}(${name});
    const ${plain}IsObject = typeof ${plain} === 'object' && ${plain} !== null && !Array.isArray(${plain});
    ${branches.map((branch, index) => `const ${fits[index]} = ${outlineSource(source, branch, plain)};`).join('\n')}
    switch (${count} === 1 ? ${only}-1 : ${choose}(${name}, [${fits.join()}])) {
      ${branches.map((branch, index) => `case ${index}: ${writeBy(branch)} break;`).join('\n')}
    }`
}

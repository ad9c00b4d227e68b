// Which branch of a union writes a value. Its type, its tags and its required fields mostly leave one. Where they leave
// several, each is tried.
import { entryOf } from '../../support.js'
import { beforeBranchTests, branchTest } from '../branch-test.js'
import { accepts, conjunctsOf, hasCodec, type JsonSchema, kCodec } from '../json-schema.js'
import { answersTo } from '../pass.js'
import { hasTransform } from '../shape.js'
import { meantBranch } from '../unions.js'
import type { Members } from './containers.js'
import { givesBack, plainOf } from './convert.js'
import { hold, run, UnfitError, writeAside, type Writer } from './run.js'
import { isPlainSource, type Source } from './source.js'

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
    // Where no branch passes its quick test, a conversion may still make the value fit. An object must then be valid,
    // or the branch of another tag would write it.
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
  // What a transform makes of a value can have any shape.
  const testOf = (branch: JsonSchema): string => (hasTransform(branch) ? 'true' : branchTest(source, branch, plain))
  const fits = branches.map(() => source.variable('fits'))
  const count = fits.map(fit => `(${fit} ? 1 : 0)`).join(' + ')
  const only = fits.map((fit, index) => `${fit} ? ${index} : `).join('')
  return `const ${plain} = ${isPlainSource(name)} ? ${name} : ${source.refer(plainOf)}(${name});
    ${beforeBranchTests(plain)}
    ${branches.map((branch, index) => `const ${fits[index]} = ${testOf(branch)};`).join('\n')}
    switch (${count} === 1 ? ${only}-1 : ${choose}(${name}, [${fits.join()}])) {
      ${branches.map((branch, index) => `case ${index}: ${writeBy(branch)} break;`).join('\n')}
    }`
}

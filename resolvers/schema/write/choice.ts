// Chooses the branch of a union that writes a value. A quick test of the value's type, tags and required fields usually
// leaves one branch. Otherwise each candidate writes the value as a trial, and the best trial wins.
import { entryOf, isObject, lazy, unique } from '../../support.js'
import type { Codec } from '../json-schema.js'
import { memberOf } from '../member-access.js'
import { answersTo } from '../pass.js'
import { beforeBranchTests, branchTest, isOneOfSource, type TagTest } from '../shape/branch-test.js'
import { allOf, shapeOf } from '../shape/build.js'
import { shapeAt } from '../shape/fields.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape, UnionShape } from '../shape/shape.js'
import { allows, typesOfNode } from '../shape/types.js'
import { partsOf } from '../shape/walk.js'
import type { Members } from './containers.js'
import { isSentAs, type Place, plainOf } from './convert.js'
import { run, UnfitError, type Writer } from './run.js'
import { isPlainSource, type Source } from './source.js'
import { contenders, type Trial, trialOf } from './trial.js'

/** The transforms that may apply to a value as a whole. */
export const codecsOf = (shape: Shape): Codec[] =>
  shape.kind === 'codec' ? [shape.codec] : partsOf(shape).flatMap(codecsOf)

/** A tag also passes as a driver gives it, such as `1` for `true`, unless some branch takes that value as it stands. */
function sentTagTest(union: UnionShape): TagTest {
  return (source, member, values, key) => {
    const own = typesOfNode({ enum: [...values] })
    const inAnyBranch = lazy(() => shapeAt(union, key)?.types ?? own)
    const passes = (given: unknown): boolean =>
      (typeof given === 'object' || !allows(inAnyBranch(), given)) && isSentAs(own, given)
    // The usual miss is the tag of another branch, which has the same type and is spared the call.
    const [type, another] = unique([...values].map(value => typeof value))
    const mayConvert = another === undefined ? `typeof ${member} !== '${type}'` : 'true'
    return `(${isOneOfSource(source, member, values)} ||
      (${mayConvert} && ${member} != null && ${source.refer(passes)}(${member})))`
  }
}

/**
 * Whether a trial's value has the tag of another branch, or of none. An enum is a mere column if it is nullable, or if
 * every object among the branches has the same one. Where one field tells all the branches apart, no other field counts.
 */
function hasOtherTag({ options, tags }: UnionShape, { option, json }: Trial): boolean {
  const decisive = tags.find(({ isDecisive }) => isDecisive)
  return (decisive ? [decisive] : tags).some(({ name, byBranch }) => {
    const own = byBranch[options.indexOf(option)]
    const sent = isObject(json) ? memberOf(json, name) : undefined
    if (own === undefined || sent === undefined || own.includes(sent) || own.includes(null)) return false
    const isSame = (values: typeof own | undefined, at: number): boolean =>
      values
        ? values.length === own.length && values.every(one => own.includes(one))
        : !options[at]?.types.has('object')
    return own.length === 1 || !byBranch.every(isSame)
  })
}

/** An `anyOf` beside `type: 'object'` or `properties` lists traits of one object, which may have several of them. */
const listsTraits = ({ sources, options }: UnionShape): boolean =>
  sources.some(
    ({ anyOf, type, properties }) =>
      (properties ?? [type].flat().includes('object')) && anyOf?.some(node => options.includes(shapeOf(node)))
  )

function chooser(members: Members, union: UnionShape, place: Place): (value: unknown, fits: boolean[]) => Writer {
  const { options } = union
  const merges = listsTraits(union)

  /** The options that write the value: none, the best one, or all that hold for an object with several traits. */
  function choose(value: unknown, fits: boolean[]): Shape[] {
    // If no branch passes its quick test, all are tried, since a conversion may still make the value fit.
    const triesAll = !fits.includes(true)
    const trials: Trial[] = []
    for (const [index, option] of options.entries()) {
      const trial = triesAll || fits[index] ? trialOf(members.writer(option), option, value) : undefined
      // The branch of another tag must not write an invalid object, since it could send what the right one does not.
      if (trial && !(triesAll && trial.score < 0 && hasOtherTag(union, trial))) trials.push(trial)
    }
    if (trials.length === 0) return []
    const running = contenders(trials)
    const valid = merges ? running.filter(({ score }) => score > 0).map(({ option }) => option) : []
    const merged = valid.length > 1 ? trialOf(members.writer(allOf(valid)), allOf(valid), value) : undefined
    if (merged !== undefined && merged.score > 0) return valid
    return [running.reduce((best, trial) => (trial.score > best.score ? trial : best)).option]
  }

  return (value, fits) => {
    // The choice is remembered for this write, or unions within unions would take exponential time.
    const chosen = entryOf(answersTo<unknown, Shape[]>(options), value, () => choose(value, fits))
    const meant =
      chosen.length > 0 || run.settings.isResult ? chosen : [meantBranch(options, plainOf(value)) ?? []].flat()
    if (meant.length === 0) throw new UnfitError('fits no branch of its union')
    const branches = meant.map(option => union.branches[options.indexOf(option)] as Shape)
    return members.writer(branches.length === 1 ? (branches[0] as Shape) : allOf(branches), place)
  }
}

/** Statements that write the variable `name` by the branch that it belongs to. */
export function choiceSource(members: Members, source: Source, union: UnionShape, name: string, place: Place): string {
  const { options, branches, common } = union
  const plain = source.variable('plain')
  // A branch with a transform always needs a trial, since the handler's value may look nothing like what is sent.
  const testOf = (option: Shape): string =>
    codecsOf(option).length > 0 ? 'true' : branchTest(source, option, plain, sentTagTest(union))
  const fits = options.map(() => source.variable('fits'))
  // In an intersection of unions, each branch compiles on first use, to avoid exponential code.
  const writers = branches.map(branch => source.writer(members.writer(branch, place), partsOf(common).length === 0))
  return `const ${plain} = ${isPlainSource(name)} ? ${name} : ${source.refer(plainOf)}(${name});
    ${beforeBranchTests(plain)}
    ${options.map((option, index) => `const ${fits[index]} = ${testOf(option)};`).join('\n')}
    if (${fits.map(fit => `(${fit} ? 1 : 0)`).join(' + ')} !== 1)
      ${source.refer(chooser(members, union, place))}(${name}, [${fits.join()}]).write(${name});
    ${writers.map((writer, index) => `else if (${fits[index]}) ${writer}.write(${name});`).join('\n')}`
}

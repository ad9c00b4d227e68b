// Chooses the branch of a union that writes a value. A quick test of the value's type, tags and required fields usually
// leaves one branch. Otherwise each candidate writes the value as a trial, and the best trial wins.
import { entryOf, isObject } from '../../support.js'
import type { Codec } from '../json-schema.js'
import { answersTo } from '../pass.js'
import { beforeBranchTests, branchTest } from '../shape/branch-test.js'
import { allOf, shapeOf } from '../shape/build.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape, UnionShape } from '../shape/shape.js'
import { partsOf } from '../shape/walk.js'
import type { Members } from './containers.js'
import { givesBack, type Place, plainOf } from './convert.js'
import { emptyTally, hold, run, type Tally, UnfitError, writeAside, type Writer } from './run.js'
import { isPlainSource, type Source } from './source.js'

/** The transforms that may apply to a value as a whole. */
export const codecsOf = (shape: Shape): Codec[] =>
  shape.kind === 'codec' ? [shape.codec] : partsOf(shape).flatMap(codecsOf)

/** What a writer made of a value, and how. */
interface Made extends Tally {
  readonly json: unknown
}

function attempt(writer: Writer, value: unknown): Made | { readonly error: unknown } {
  const { tally, settings } = run
  run.tally = emptyTally()
  try {
    const json = writeAside(writer, value, { ...settings, form: 'check', onMismatch: undefined })
    return { json, ...run.tally }
  } catch (error) {
    return { error }
  } finally {
    run.tally = tally
  }
}

/** Writes a part of a recursive value once for all the trials above it, which would otherwise each write it again. */
export function writeShared(writer: Writer, value: unknown): void {
  const made = entryOf(answersTo<unknown, ReturnType<typeof attempt>>(writer), value, () => attempt(writer, value))
  if ('error' in made) throw made.error
  run.tally.kept += made.kept
  run.tally.converted += made.converted
  run.tally.revealed += made.revealed
  hold(made.json)
}

interface Trial extends Made {
  readonly option: Shape
  /** Above zero for a valid trial, and below for an invalid one. Within each, keeping more members scores higher. */
  readonly score: number
}

function trialOf(members: Members, option: Shape, value: unknown): Trial | [] {
  const made = attempt(members.writer(option), value)
  if ('error' in made) return []
  const codec = 'codec' in option ? option.codec : undefined
  const kept = 1 + made.kept + (codec === undefined ? 0 : givesBack(codec, value) ? 0.5 : -0.5)
  return { ...made, option, score: option.accepts(made.json) ? kept : -1 / kept }
}

const scalarTypeOf = (value: unknown): string => (typeof value === 'bigint' ? 'number' : typeof value)

/** Counts the places at which both values have a scalar, but of different types. */
function countRetyped(one: unknown, other: unknown): number {
  if (one === other || one === undefined || other === undefined) return 0
  if (!(one instanceof Object || other instanceof Object)) return Number(scalarTypeOf(one) !== scalarTypeOf(other))
  if (!(one instanceof Object && other instanceof Object)) return 0
  return Object.entries(one).reduce((sum, [key, member]) => sum + countRetyped(member, Reflect.get(other, key)), 0)
}

/**
 * Whether a trial is ruled out, however many members it keeps, by another that is no less valid: one that reads less of
 * what `toJSON` hides, or that takes as they stand all the scalars that this trial converts.
 */
function losesTo(trial: Trial, other: Trial): boolean {
  if (other.score < 0 && trial.score > 0) return false
  if (other.revealed !== trial.revealed) return other.revealed < trial.revealed
  const extra = trial.converted - other.converted
  return extra > 0 && countRetyped(trial.json, other.json) >= extra
}

/** The branch that a value's tag names, if the union has a tag that tells all its object branches apart. */
function taggedOption({ options, tags }: UnionShape, value: unknown): Shape | undefined {
  const tag = tags.find(({ isDecisive }) => isDecisive)
  if (tag === undefined || !isObject(value)) return undefined
  return options.find((_, index) => tag.byBranch[index]?.includes(value[tag.name]))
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
    const all = options.flatMap((option, index) => (triesAll || fits[index] ? trialOf(members, option, value) : []))
    const trials = all.filter(trial => !all.some(other => losesTo(trial, other)))
    const best = trials.reduce((top, trial) => (trial.score > top.score ? trial : top), trials[0] as Trial)
    if (trials.length === 0) return []
    // An invalid object may be written only by the branch that its tag names. Another could send what that one does not.
    if (triesAll && best.score < 0 && typeof plainOf(value) === 'object') {
      const tagged = taggedOption(union, plainOf(value))
      return all.flatMap(({ option }) => (option === tagged ? option : []))
    }
    const valid = merges ? trials.flatMap(({ option, score }) => (score > 0 ? option : [])) : []
    const [merged] = valid.length > 1 ? [trialOf(members, allOf(valid), value)].flat() : []
    return merged !== undefined && merged.score > 0 ? valid : [best.option]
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
  const testOf = (option: Shape): string => (codecsOf(option).length > 0 ? 'true' : branchTest(source, option, plain))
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

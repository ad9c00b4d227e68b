// Which branch of a union writes a value. Its type, its tags and its required fields mostly leave one. Where they leave
// several, each is tried.
import { entryOf } from '../../support.js'
import type { Codec } from '../json-schema.js'
import { answersTo } from '../pass.js'
import { beforeBranchTests, branchTest } from '../shape/branch-test.js'
import { allOf, shapeOf } from '../shape/build.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape, UnionShape } from '../shape/shape.js'
import { partsOf } from '../shape/walk.js'
import type { Members } from './containers.js'
import { givesBack, type Place, plainOf } from './convert.js'
import { hold, run, UnfitError, writeAside, type Writer } from './run.js'
import { isPlainSource, type Source } from './source.js'

/** The transforms that may apply to a value as a whole. */
export const codecsOf = (shape: Shape): Codec[] =>
  shape.kind === 'codec' ? [shape.codec] : partsOf(shape).flatMap(codecsOf)

/** What a writer made of a value: how many members it kept, and how many scalars it gave another type. */
interface Made {
  readonly json: unknown
  readonly kept: number
  readonly converted: number
}

function attempt(writer: Writer, value: unknown): Made | { readonly error: unknown } {
  const { kept, converted, settings } = run
  run.kept = run.converted = 0
  try {
    const json = writeAside(writer, value, { ...settings, form: 'check', onMismatch: undefined })
    return { json, kept: run.kept, converted: run.converted }
  } catch (error) {
    return { error }
  } finally {
    run.kept = kept
    run.converted = converted
  }
}

/** The trials at each level of a recursive union share what was made of the levels below. */
export function writeShared(writer: Writer, value: unknown): void {
  const made = entryOf(answersTo<unknown, ReturnType<typeof attempt>>(writer), value, () => attempt(writer, value))
  if ('error' in made) throw made.error
  run.kept += made.kept
  run.converted += made.converted
  hold(made.json)
}

interface Trial extends Made {
  readonly option: Shape
  /** Being valid counts most, and then losing the least. An invalid trial is below zero. */
  readonly score: number
}

function trialOf(members: Members, option: Shape, value: unknown): Trial | [] {
  const made = attempt(members.writer(option), value)
  if ('error' in made) return []
  const codec = 'codec' in option ? option.codec : undefined
  const kept = 1 + made.kept + (codec === undefined ? 0 : givesBack(codec, value) ? 0.5 : -0.5)
  return { ...made, option, score: option.accepts(made.json) ? kept : -1 / kept }
}

/** How many scalars two values both have, and with different types. */
function countRetyped(one: unknown, other: unknown): number {
  if (one === other || one === undefined || other === undefined) return 0
  if (!(one instanceof Object && other instanceof Object)) return Number(typeof one !== typeof other)
  return Object.entries(one).reduce((sum, [key, member]) => sum + countRetyped(member, Reflect.get(other, key)), 0)
}

/** A branch loses to a valid one that takes, as they stand, all the scalars that it would convert. */
const losesTo = (trial: Trial, other: Trial): boolean =>
  other.score > 0 &&
  other.converted < trial.converted &&
  countRetyped(trial.json, other.json) >= trial.converted - other.converted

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
    // Where no branch passes its quick test, a conversion may still make the value fit. An object must then be valid,
    // or the branch of another tag would write it.
    const isFar = !fits.includes(true)
    const all = options.flatMap((option, index) => (isFar || fits[index] ? trialOf(members, option, value) : []))
    const trials = all.filter(trial => !all.some(other => losesTo(trial, other)))
    const best = trials.reduce((top, trial) => (trial.score > top.score ? trial : top), trials[0] as Trial)
    if (trials.length === 0 || (isFar && best.score < 0 && typeof plainOf(value) === 'object')) return []
    const valid = merges ? trials.flatMap(({ option, score }) => (score > 0 ? option : [])) : []
    const [merged] = valid.length > 1 ? [trialOf(members, allOf(valid), value)].flat() : []
    return merged !== undefined && merged.score > 0 ? valid : [best.option]
  }

  return (value, fits) => {
    // Without the earlier choices, unions within unions would take exponential time.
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
  // What a transform makes of a value can have any shape.
  const testOf = (option: Shape): string => (codecsOf(option).length > 0 ? 'true' : branchTest(source, option, plain))
  const fits = options.map(() => source.variable('fits'))
  // Unions in an intersection multiply, so their branches are compiled on first use.
  const writers = branches.map(branch => source.writer(members.writer(branch, place), partsOf(common).length === 0))
  return `const ${plain} = ${isPlainSource(name)} ? ${name} : ${source.refer(plainOf)}(${name});
    ${beforeBranchTests(plain)}
    ${options.map((option, index) => `const ${fits[index]} = ${testOf(option)};`).join('\n')}
    if (${fits.map(fit => `(${fit} ? 1 : 0)`).join(' + ')} !== 1)
      ${source.refer(chooser(members, union, place))}(${name}, [${fits.join()}]).write(${name});
    ${writers.map((writer, index) => `else if (${fits[index]}) ${writer}.write(${name});`).join('\n')}`
}

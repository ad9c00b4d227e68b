import { messageOf, MvcError } from '../../errors.js'
import { ResponseStatusError } from '../../response-status-error.js'
import { entryOf, isObject, isPromise } from '../../support.js'
import { Invalid, issue, type Issue, placed } from '../invalid.js'
import type { Codec } from '../json-schema.js'
import { inOnePass } from '../pass.js'
import { fittingSource } from '../shape/branch-test.js'
import { fieldsOf } from '../shape/fields.js'
import { meantBranch } from '../shape/meant-branch.js'
import type { Shape, UnionShape, WhenShape } from '../shape/shape.js'
import { unknownTag } from '../shape/tags.js'
import { searchFor } from '../shape/walk.js'
import { contentSource, type Reader, ReaderSource } from './content.js'
import { type Pace, settled } from './pace.js'

/** How a value is read, beyond what its schema says. */
export interface ReadingOptions {
  /** What becomes of a field that an object's schema neither declares nor provides for. The default is `keep`. */
  readonly unknownFields?: 'keep' | 'strip' | 'reject' | undefined
  /** `false` leaves out a field that was not sent, whatever its default. */
  readonly defaults?: boolean | undefined
  /** Whether a field of the format `binary` is an uploaded file. */
  readonly files?: boolean | undefined
  /** Whether a value is known to be no file, so that it cannot pass as the text by which a file is described. */
  readonly refusesFiles?: boolean
}

/** The state of reading one value. */
interface ReadState extends Pace {
  /** Whether Ajv refused the value. The transforms of its valid parts still run, so that one answer has all errors. */
  readonly isRefused: boolean
  /** How many more issues may be reported. At zero, nothing more is read. */
  room: number
  /** An error that has a status of its own. It waits here until every promise has settled. */
  error: Error | undefined
}

function newRun(isRefused: boolean, room: number): ReadState {
  return { isRefused, room, error: undefined, pending: 0, waiting: undefined, resumed: 0 }
}

/** Stands in for a part whose issue is known already, or would not be listed. */
const skipped = new Invalid([])

const notAllowed = new Invalid([issue('additionalProperties')])
const undeclaredFields = {
  keep: undefined,
  strip: () => undefined,
  reject: (run: ReadState) => (run.room-- > 0 ? notAllowed : undefined)
}

function failed(thrown: unknown, run: ReadState): Invalid {
  if (thrown instanceof ResponseStatusError || thrown instanceof MvcError) run.error ??= thrown
  if (run.room-- <= 0 || run.error !== undefined) return skipped
  return new Invalid([placed(issue('invalid'), [], messageOf(thrown))])
}

function checked(decoded: unknown, run: ReadState): unknown {
  if (!(decoded instanceof Date) || !Number.isNaN(decoded.getTime())) return decoded
  run.room--
  return new Invalid([issue('format', { format: 'date-time' }, 'is not a valid date')])
}

/** Applies a transform to what was read inside it. */
function transform(decode: Codec['decode'], inner: unknown, run: ReadState): unknown {
  if (inner instanceof Promise) return inner.then(value => transform(decode, value, run))
  if (inner instanceof Invalid) return inner
  if (run.room <= 0 || run.error !== undefined) return skipped
  try {
    const decoded = decode(inner)
    if (!isPromise(decoded)) return checked(decoded, run)
    run.pending++
    return Promise.resolve(decoded).then(
      value => settled(run, checked(value, run)),
      (thrown: unknown) => settled(run, failed(thrown, run))
    )
  } catch (thrown) {
    return failed(thrown, run)
  }
}

/**
 * The index of the branch that a value belongs to, or was meant for, or -1. `fitting` branches have passed their quick
 * test, of which `last` is the last.
 */
function branchFor(union: UnionShape, value: unknown, fitting: number, last: number): number {
  const { options } = union
  if (fitting === 1 && options[last]?.accepts(value)) return last
  const valid = fitting < 2 ? [] : options.filter(option => option.accepts(value))
  if (valid.length === 0 && isObject(value) && unknownTag(union, value) !== undefined) return -1
  const isPlain = valid.length === 1 || typeof value !== 'object'
  return options.indexOf((isPlain ? valid[0] : meantBranch(valid.length > 0 ? valid : options, value)) as Shape)
}

/** The reader of a shape, unless a handler's value is always the one that was sent. */
function compileReader(
  root: Shape,
  { unknownFields = 'keep', defaults = true }: ReadingOptions
): ((value: unknown, run: ReadState) => unknown) | undefined {
  const undeclared = undeclaredFields[unknownFields]
  const needsReading = searchFor(shape => {
    if (shape.kind !== 'object') return shape.kind === 'codec' || (shape.kind === 'date' && shape.codec !== undefined)
    if (undeclared !== undefined && (shape.others === 'unstated' || shape.withheld.length > 0)) return true
    return defaults && [...shape.fields.values()].some(({ presence }) => presence === 'defaulted')
  })
  const readers = new Map<Shape, Reader>()
  const readerOf = (shape: Shape): Reader => entryOf(readers, shape, compile)
  const rules = {
    needsReading,
    readerOf,
    isObject,
    otherwise: 'value',
    defaults,
    undeclared,
    isSpent: 'run.room <= 0',
    isPaced: true
  }

  function compile(shape: Shape): Reader {
    const source = new ReaderSource()
    return source.finish(expression(source, shape))
  }

  /** Whether a condition changes how a value is read. Most only require a field that is declared beside them. */
  function matters({ options, common }: WhenShape): boolean {
    const required = options.flatMap(({ sources }) => sources.flatMap(node => node.required ?? []))
    return options.some(needsReading) || (undeclared !== undefined && required.some(key => !fieldsOf(common).has(key)))
  }

  function expression(source: ReaderSource, shape: Shape): string {
    const readBy = (choose: () => Shape): string => `${source.later(() => readerOf(choose()))}(value, run)`

    switch (shape.kind) {
      case 'codec':
        // `null` goes around the transform of `Union([Transform(...), Null])`, and through that of `Transform(Union(...))`.
        return source.call(`${shape.inner.nullable || !shape.nullable ? '' : 'if (value === null) return value'}
          const inner = ${expression(source, shape.inner)}
          if (run.isRefused && !${source.refer(shape.accepts)}(value)) return inner
          return ${source.refer(transform)}(${source.refer(shape.codec.decode)}, inner, run)`)
      case 'date': {
        if (shape.codec === undefined) return 'value'
        // A date is never waited for, and its text cannot fail to decode once it is valid.
        const isLeft = `value === null || (run.isRefused && !${source.refer(shape.accepts)}(value))`
        return `(${isLeft} ? value : ${source.refer(checked)}(${source.refer(shape.codec.decode)}(value), run))`
      }
      case 'when':
        if (!matters(shape)) return expression(source, shape.common)
        return `(${source.refer(shape.test)}(value) ? ${readBy(() => shape.then)} : ${readBy(() => shape.else)})`
      case 'union': {
        const cases = shape.options.map((_, at) => `branch === ${at} ? ${readBy(() => shape.branches[at] as Shape)} : `)
        // A valid value that passes the quick test of one branch alone belongs to that branch.
        return source.call(`${fittingSource(source, shape.options)}
          if (fitting > 1 || run.isRefused) branch = ${source.refer(branchFor)}(${source.refer(shape)}, value, fitting, branch)
          return ${cases.join('')}${undeclared ? 'value' : readBy(() => shape.common)}`)
      }
      default:
        return contentSource(source, shape, rules)
    }
  }

  return needsReading(root) ? (readerOf(root) as (value: unknown, run: ReadState) => unknown) : undefined
}

/** Whether a transform may refuse a part. A date refuses only a leap second, which is not worth reading a bad value for. */
const mayRefuse = searchFor(({ kind }) => kind === 'codec')

function conclude(outcome: unknown, run: ReadState, issues: readonly Issue[] | undefined): unknown {
  if (outcome instanceof Promise) return outcome.then(value => conclude(value, run, issues))
  if (run.error !== undefined) throw run.error
  if (issues === undefined) return outcome
  return new Invalid(outcome instanceof Invalid ? [...issues, ...outcome.issues] : issues)
}

/**
 * Fills the defaults of a value and applies its transforms, innermost first. It takes the `issues` that validation
 * found, if any, and gives the handler's value, an `Invalid`, or a promise of either.
 */
export function decoder(
  root: Shape,
  maxIssues: number,
  options: ReadingOptions,
  mayRecur: boolean
): (value: unknown, issues?: readonly Issue[]) => unknown {
  const read = compileReader(root, options)
  if (read === undefined) return (value, issues) => (issues === undefined ? value : new Invalid(issues))
  const mayFindIssues = options.unknownFields === 'reject' || mayRefuse(root)
  return (value, issues) => {
    if (issues !== undefined && (issues.length >= maxIssues || !mayFindIssues)) return new Invalid(issues)
    const run = newRun(issues !== undefined, maxIssues - (issues?.length ?? 0))
    // Choosing a branch at each level of a recursive value tests the levels below it again, unless a pass remembers them.
    return conclude(mayRecur ? inOnePass(read, value, run) : read(value, run), run, issues)
  }
}

/** Applies `unknownFields` for a library that validates itself: gives a copy without those fields, or an `Invalid`. */
export function fieldFilter(
  root: Shape,
  maxIssues: number,
  unknownFields: ReadingOptions['unknownFields']
): (value: unknown) => unknown {
  const read = compileReader(root, { unknownFields, defaults: false })
  if (read === undefined) return value => value
  return value => inOnePass(() => read(value, newRun(true, maxIssues)))
}

import { messageOf, MvcError } from '../errors.js'
import { ResponseStatusError } from '../response-status-error.js'
import { isObject, isPromise } from '../support.js'
import { fittingSource } from './branch-test.js'
import { contentSource, type Reader, ReaderSource } from './content.js'
import { Invalid, issue, type Issue, placed } from './invalid.js'
import {
  accepts,
  branchesOf,
  type Codec,
  defaultOf,
  hasCodec,
  type JsonSchema,
  kCodec,
  oncePerList,
  ownConjunctsOf,
  searchFor,
  someSchema,
  withOneTransform
} from './json-schema.js'
import { inOnePass } from './pass.js'
import { meantBranch, unknownTag } from './unions.js'

/** How a value is read, beyond what its schema says. */
export interface ReadingOptions {
  /** What becomes of a field that an object's schema neither declares nor provides for. The default is `keep`. */
  readonly unknownFields?: 'keep' | 'strip' | 'reject' | undefined
  /** `false` leaves out a field that was not sent, whatever its default. */
  readonly defaults?: boolean | undefined
  /** Whether a field of the format `binary` is an uploaded file. */
  readonly files?: boolean | undefined
}

/** The state of reading one value. */
interface ReadState {
  /** Whether Ajv refused the value. The transforms of its valid parts still run, so that one answer has all errors. */
  readonly isRefused: boolean
  /** How many more issues may be reported. */
  room: number
  /** An error that has a status of its own. It waits here until every promise has settled. */
  error: Error | undefined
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
  if (inner instanceof Promise) return inner.then(settled => transform(decode, settled, run))
  if (inner instanceof Invalid) return inner
  if (run.room <= 0 || run.error !== undefined) return skipped
  try {
    const decoded = decode(inner)
    if (!isPromise(decoded)) return checked(decoded, run)
    return Promise.resolve(decoded).then(
      settled => checked(settled, run),
      (thrown: unknown) => failed(thrown, run)
    )
  } catch (thrown) {
    return failed(thrown, run)
  }
}

/** The index of the branch that a value belongs to, or was meant for, or -1. */
function branchFor(branches: readonly JsonSchema[], value: unknown): number {
  const valid = branches.filter(branch => accepts(branch, value))
  if (valid.length === 0 && isObject(value) && unknownTag(branches, value) !== undefined) return -1
  const isPlain = valid.length === 1 || typeof value !== 'object'
  return branches.indexOf((isPlain ? valid[0] : meantBranch(valid.length > 0 ? valid : branches, value)) as JsonSchema)
}

const fillsDefaults = (schema: JsonSchema): boolean =>
  Object.values(schema.properties ?? {}).some(property => defaultOf(property) !== undefined)

/** The reader of a document, unless a handler's value is always the one that was sent. */
function compileReader(
  root: JsonSchema,
  { unknownFields = 'keep', defaults = true }: ReadingOptions
): ((value: unknown, run: ReadState) => unknown) | undefined {
  const undeclared = undeclaredFields[unknownFields]
  const changes = (node: JsonSchema): boolean =>
    hasCodec(node) ||
    (defaults && fillsDefaults(node)) ||
    Boolean(undeclared && (node.properties ?? node.patternProperties))
  const needsReading = searchFor(changes)
  const readerOf = oncePerList(schemas => compile(withOneTransform(schemas, hasCodec), []))
  const rules = { needsReading, readerOf, isObject, otherwise: 'value', defaults, undeclared }

  function compile(pending: readonly JsonSchema[], known: readonly JsonSchema[]): Reader {
    const source = new ReaderSource()
    return source.finish(expression(source, pending, known))
  }

  /** Gathers the nodes that describe one value, from `pending` into `known`, with a fork wherever the value decides. */
  function expression(
    source: ReaderSource,
    [schema, ...rest]: readonly JsonSchema[],
    known: readonly JsonSchema[]
  ): string {
    if (schema === undefined) return contentSource(source, known, rules)
    if (known.includes(schema)) return expression(source, rest, known)
    const facets = [...known, schema]
    const branches = branchesOf(schema)
    const { if: condition, then, else: otherwise } = schema
    const pending = [...ownConjunctsOf(schema), ...rest]
    const readWith = (branch: JsonSchema | undefined): string =>
      `${source.later(() => compile(branch ? [branch, ...pending] : pending, facets))}(value, run)`
    const isValid = (node: JsonSchema): string => `${source.refer(accepts)}(${source.refer(node)}, value)`

    let inner: string
    if (branches.length > 0) {
      // A condition beside a union is a second choice, made after the first.
      if (condition !== undefined) pending.unshift({ if: condition, then, else: otherwise })
      // A valid value that passes the quick test of one branch alone belongs to that branch.
      inner = source.call(`${fittingSource(source, branches)}
        if (fitting > 1 || run.isRefused) branch = ${source.refer(branchFor)}(${source.refer(branches)}, value)
        return ${branches.map((one, at) => `branch === ${at} ? ${readWith(one)} : `).join('')}${undeclared ? 'value' : readWith(undefined)}`)
    } else if (condition === undefined) inner = expression(source, pending, facets)
    else inner = `(${isValid(condition)} ? ${readWith(then)} : ${readWith(otherwise)})`

    const decode = schema[kCodec]?.decode
    if (decode === undefined) return inner
    return source.call(`const inner = ${inner}
      if (run.isRefused && !${isValid(schema)}) return inner
      return ${source.refer(transform)}(${source.refer(decode)}, inner, run)`)
  }

  return needsReading(root) ? (readerOf([root]) as (value: unknown, run: ReadState) => unknown) : undefined
}

function conclude(outcome: unknown, run: ReadState, issues: readonly Issue[] | undefined): unknown {
  if (outcome instanceof Promise) return outcome.then(settled => conclude(settled, run, issues))
  if (run.error !== undefined) throw run.error
  if (issues === undefined) return outcome
  return new Invalid(outcome instanceof Invalid ? [...issues, ...outcome.issues] : issues)
}

/**
 * Fills the defaults of a value and applies its transforms, innermost first. It takes the `issues` that validation
 * found, if any, and gives the handler's value, an `Invalid`, or a promise of either.
 */
export function decoder(
  root: JsonSchema,
  maxIssues: number,
  options: ReadingOptions
): (value: unknown, issues?: readonly Issue[]) => unknown {
  const read = compileReader(root, options)
  if (read === undefined) return (value, issues) => (issues === undefined ? value : new Invalid(issues))
  // Choosing a branch at each level of a recursive value tests the levels below it again.
  const mayRecur = someSchema(root, node => node.$ref !== undefined)
  return (value, issues) => {
    const run: ReadState = {
      isRefused: issues !== undefined,
      room: maxIssues - (issues?.length ?? 0),
      error: undefined
    }
    return conclude(mayRecur ? inOnePass(read, value, run) : read(value, run), run, issues)
  }
}

/** For a value that Ajv does not validate: its copy without undeclared fields, or the `Invalid` that refuses them. */
export function fieldFilter(
  root: JsonSchema,
  maxIssues: number,
  unknownFields: ReadingOptions['unknownFields']
): (value: unknown) => unknown {
  const read = compileReader(root, { unknownFields, defaults: false })
  if (read === undefined) return value => value
  return value => inOnePass(() => read(value, { isRefused: true, room: maxIssues, error: undefined }))
}

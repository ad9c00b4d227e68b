import { entryOf, lazy } from '../support.js'
import {
  accepts,
  branchesOf,
  type Codec,
  facetsOf,
  hasCodec,
  type JsonSchema,
  kCodec,
  kTarget,
  oncePerList
} from './json-schema.js'

/** Takes a value one way through a schema. `Run` is the state of one pass. */
export type Step<Run> = (value: unknown, run: Run) => unknown

/** What decoding and encoding do differently. */
interface Direction<Run> {
  /** Puts a transform around the step for the schema that it wraps. */
  transform(codec: Codec, inner: Step<Run>): Step<Run>
  /** Picks the branch of a union that a value belongs to. */
  chooser(branches: readonly JsonSchema[]): (value: unknown, run: Run) => JsonSchema | undefined
  /** Puts something around the step for a `$ref`, which is where a schema can come back to itself. */
  reference?(target: JsonSchema, inner: Step<Run>): Step<Run>
  /** Handles the value itself and its members, once every node that describes it is known. */
  content(facets: readonly JsonSchema[]): Step<Run>
}

/** Where an intersection declares a member twice, it is still one value, to be transformed once. */
function withOneTransform(schemas: readonly JsonSchema[]): JsonSchema[] {
  const transforming = schemas.filter(schema => facetsOf(schema).some(hasCodec))
  return [...transforming.slice(0, 1), ...schemas.filter(schema => !transforming.includes(schema))]
}

/**
 * Turns schemas into closures, so that a request looks at no keyword. Parts are planned when a value first reaches
 * them, which lets a schema refer to itself. The result takes all the schemas that describe one value.
 */
export function planner<Run>(direction: Direction<Run>): (schemas: readonly JsonSchema[]) => Step<Run> {
  function plan([schema, ...rest]: readonly JsonSchema[], known: readonly JsonSchema[]): Step<Run> {
    if (schema === undefined) return direction.content(known)
    if (known.includes(schema)) return plan(rest, known)
    const facets = [...known, schema]
    const branches = branchesOf(schema)
    const { if: condition, then, else: otherwise } = schema
    const pending = [schema[kTarget] ?? [], schema.allOf ?? [], rest].flat()
    let step: Step<Run>
    if (branches.length > 0) {
      // A condition beside a union is a second choice, made after the first.
      if (condition !== undefined) pending.unshift({ if: condition, then, else: otherwise })
      step = fork(direction.chooser(branches), pending, facets)
    } else if (condition === undefined) step = plan(pending, facets)
    else step = fork(value => (accepts(condition, value) ? then : otherwise), pending, facets)
    const codec = schema[kCodec]
    if (codec !== undefined) step = direction.transform(codec, step)
    return (schema[kTarget] && direction.reference?.(schema[kTarget], step)) ?? step
  }

  function fork(
    choose: (value: unknown, run: Run) => JsonSchema | undefined,
    pending: readonly JsonSchema[],
    facets: readonly JsonSchema[]
  ): Step<Run> {
    const planned = new Map<JsonSchema | undefined, Step<Run>>()
    const planWith = (branch: JsonSchema | undefined): Step<Run> =>
      plan(branch ? [branch, ...pending] : pending, facets)
    return (value, run) => entryOf(planned, choose(value, run), planWith)(value, run)
  }

  return oncePerList<Step<Run>>(schemas => {
    const step = lazy(() => plan(withOneTransform(schemas), []))
    return (value, run) => step()(value, run)
  })
}

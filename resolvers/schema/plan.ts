import { entryOf, lazy } from '../support.js'
import { accepts, branchesOf, type Codec, facetsOf, hasCodec, type JsonSchema, kCodec, kTarget } from './json-schema.js'

/** Takes a value one way through a schema. `Run` is the state of one pass. */
export type Step<Run> = (value: unknown, run: Run) => unknown

/** What decoding and encoding do differently. */
export interface Direction<Run> {
  /** Puts a transform around the step for the schema that it wraps. */
  transform(codec: Codec, inner: Step<Run>): Step<Run>
  /** Picks the branch of a union that a value belongs to. */
  chooser(branches: readonly JsonSchema[]): (value: unknown, run: Run) => JsonSchema | undefined
  /** Handles the value itself and its members, once every node that describes it is known. */
  content(facets: readonly JsonSchema[]): Step<Run>
}

/**
 * Turns schemas into closures, so that a request looks at no keyword. Parts are planned when a value first reaches
 * them, which lets a schema refer to itself. The result takes all the schemas that describe one value.
 */
export function planner<Run>(direction: Direction<Run>): (schemas: readonly JsonSchema[]) => Step<Run> {
  const steps = new WeakMap<JsonSchema, Step<Run>>()

  function plan([schema, ...rest]: readonly JsonSchema[], known: readonly JsonSchema[]): Step<Run> {
    if (schema === undefined) return direction.content(known)
    const facets = [...known, schema]
    const pending = [schema[kTarget] ?? [], schema.allOf ?? [], rest].flat()
    const branches = branchesOf(schema)
    const condition = schema.if
    let step: Step<Run>
    if (branches.length > 0) step = fork(direction.chooser(branches), pending, facets)
    else if (condition === undefined) step = plan(pending, facets)
    else step = fork(value => (accepts(condition, value) ? schema.then : schema.else), pending, facets)
    const codec = schema[kCodec]
    return codec === undefined ? step : direction.transform(codec, step)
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

  function onFirstUse(schemas: readonly JsonSchema[]): Step<Run> {
    const step = lazy(() => plan(schemas, []))
    return (value, run) => step()(value, run)
  }

  return schemas => {
    const [first] = schemas
    if (first !== undefined && schemas.length === 1) return entryOf(steps, first, () => onFirstUse(schemas))
    // Where an intersection declares a member twice, it is still one value, to be transformed once.
    const transforming = schemas.filter(schema => facetsOf(schema).some(hasCodec))
    return onFirstUse([...transforming.slice(0, 1), ...schemas.filter(schema => !transforming.includes(schema))])
  }
}

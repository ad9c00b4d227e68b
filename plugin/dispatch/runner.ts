// The one loop that runs stages, and the one place that asks whether a request may go on.
import { toError } from '../../resolvers/errors.js'
import { isPromise } from '../../resolvers/support.js'
import { abandon } from '../exceptions/late-error.js'
import type { Dispatch, Stage } from './dispatch.js'

/** A stage returns this in place of throwing a common error, such as a 400, because a throw costs microseconds. */
export class Failure {
  readonly error: Error

  constructor(error: Error) {
    this.error = error
  }
}

/** Awaits a stage's promise, and then runs the stages from the index `from`. */
type Wait = (
  pending: Promise<unknown>,
  dispatch: Dispatch,
  stages: readonly Stage[],
  from: number,
  failures: number
) => Promise<unknown>

/**
 * Runs stages in order, each with what the one before has given, and stays synchronous until one gives a promise.
 * `failures` is the number of errors that the request had when the run began. A further error cancels the run.
 */
function walk(
  dispatch: Dispatch,
  stages: readonly Stage[],
  from: number,
  failures: number,
  input: unknown,
  wait: Wait
): unknown {
  const { answer } = dispatch
  for (let index = from; index < stages.length && !(input instanceof Failure); index++) {
    const stage = stages[index] as Stage
    if (stage.run === undefined && stage.runWithCallback === undefined && stage !== dispatch.pause) continue
    if (answer.failures !== failures || dispatch.isComplete || (stage.followsAnswer !== true && answer.isGiven)) {
      return void stage.cancel?.(dispatch, input as never)
    }
    if (stage.run !== undefined) {
      input = stage.run(dispatch, input as never)
      if (input instanceof Promise) return wait(input, dispatch, stages, index + 1, failures)
    } else if (stage.runWithCallback !== undefined) {
      const pending = stage.runWithCallback(dispatch, callbackFor(dispatch, stages, index + 1, failures))
      return pending && wait(pending, dispatch, stages, stages.length, failures)
    } else {
      dispatch.position = index + 1
      dispatch.pause = undefined
      return void dispatch.done?.()
    }
  }
  return input
}

const waitWithin: Wait = (pending, dispatch, stages, from, failures) =>
  pending.then(input => walk(dispatch, stages, from, failures, input, waitWithin))

/** Runs stages inside another stage. Their value, promise or error becomes that stage's. */
export function runStages(dispatch: Dispatch, stages: readonly Stage[], failures = dispatch.answer.failures): unknown {
  return walk(dispatch, stages, 0, failures, undefined, waitWithin)
}

/** Delays `afterCompletion` until the promise has settled. */
const waitAndStart: Wait = (pending, dispatch, stages, from, failures) => {
  dispatch.enter()
  return pending.then(
    input => {
      const rest = start(dispatch, stages, from, failures, input)
      dispatch.leave()
      return rest
    },
    (thrown: unknown) => {
      fail(dispatch, toError(thrown), failures)
      dispatch.leave()
    }
  )
}

/**
 * Makes the `done` of a callback-style hook. The later stages run inside it, and so in the hook's `AsyncLocalStorage`
 * context.
 */
function callbackFor(
  dispatch: Dispatch,
  stages: readonly Stage[],
  from: number,
  failures: number
): (error?: unknown) => void {
  let isCalled = false
  return error => {
    if (isCalled) return
    isCalled = true
    const { holder } = dispatch.answer
    if (error) fail(dispatch, toError(error), failures)
    else if (holder === undefined) void start(dispatch, stages, from, failures)
    else holder.track(() => start(dispatch, stages, from, failures)) // a `forward:` inside an `aroundResponse`
  }
}

/**
 * Runs stages to their end, and makes what they throw the answer. If they wait it gives a promise, which never rejects.
 */
export function start(
  dispatch: Dispatch,
  stages: readonly Stage[],
  from = 0,
  failures = dispatch.answer.failures,
  input?: unknown
): Promise<unknown> | undefined {
  let outcome: unknown
  dispatch.enter()
  try {
    outcome = walk(dispatch, stages, from, failures, input, waitAndStart)
  } catch (thrown) {
    outcome = new Failure(toError(thrown))
  }
  if (outcome instanceof Failure) fail(dispatch, outcome.error, failures)
  dispatch.leave()
  return outcome instanceof Promise ? outcome : undefined
}

/**
 * Takes the request from a Fastify hook, or from the route's handler, and runs its stages up to `pause`. They go on
 * from where they last paused, so a handler whose hooks were lost runs the guards itself.
 */
export function resume(dispatch: Dispatch, pause?: Stage, done?: () => void): Promise<unknown> | undefined {
  const { stages, position } = dispatch
  dispatch.position = undefined
  dispatch.pause = pause
  dispatch.done = done
  return start(dispatch, stages, position ?? stages.length, 0)
}

function fail(dispatch: Dispatch, error: Error, failures: number): void {
  try {
    if (dispatch.answer.failures !== failures)
      dispatch.reply.log.debug({ err: error }, 'fastify-mvc: an earlier error has the answer')
    else if (dispatch.answer.holder !== undefined) dispatch.answer.holder.fail(error)
    else if (dispatch.isAnswered) abandon(dispatch, error)
    else dispatch.sendError(error)
  } catch (second) {
    abandon(dispatch, toError(second))
  }
}

export function stageNames(stages: readonly Stage[]): string[] {
  return stages.flatMap(({ name }) => name ?? [])
}

/**
 * Turns a thenable into a promise that the runner awaits. The reply stays as it is: returning it means "I will send
 * it".
 */
export function awaitable(value: unknown, { reply }: Dispatch): unknown {
  return value instanceof Promise || value === reply || !isPromise(value) ? value : Promise.resolve(value)
}

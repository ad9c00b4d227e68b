// The one loop that runs stages, and the one place that asks whether a request may go on.
import { toError } from '../../resolvers/errors.js'
import { isPromise } from '../../resolvers/support.js'
import { abandon } from '../exceptions/late-error.js'
import type { Dispatch, Stage } from './dispatch.js'

/** What a stage gives in place of throwing an error that is common, such as a 400. A throw takes microseconds. */
export class Failure {
  readonly error: Error

  constructor(error: Error) {
    this.error = error
  }
}

/** Whether work that began when the request had this many `failures` may run a stage. */
function mayRun(dispatch: Dispatch, stage: Stage, failures: number): boolean {
  return (
    dispatch.failures === failures && !dispatch.isComplete && (stage.followsAnswer === true || !dispatch.isAnswered)
  )
}

/**
 * Runs stages in order, each with what the one before has given, and gives what the last one gives. It stays
 * synchronous until a stage gives a promise. A reply is no promise here: it is how a handler says that it will send it.
 */
export function runStages(
  dispatch: Dispatch,
  stages: readonly Stage[],
  input?: unknown,
  from = 0,
  failures = dispatch.failures
): unknown {
  for (let index = from; index < stages.length && !(input instanceof Failure); index++) {
    const stage = stages[index] as Stage
    if (!mayRun(dispatch, stage, failures)) return void stage.cancel?.(dispatch, input as never)
    if (stage.run !== undefined) {
      input = stage.run(dispatch, input as never)
      if (input !== dispatch.reply && isPromise(input)) return runAfter(input, dispatch, stages, index + 1, failures)
    } else if (stage.runWithCallback !== undefined) {
      return stage.runWithCallback(dispatch, callbackFor(dispatch, stages, index + 1, failures))
    } else if (stage === dispatch.pause) {
      dispatch.position = index + 1
      dispatch.pause = undefined
      return void dispatch.done?.()
    }
  }
  return input
}

function runAfter(
  pending: PromiseLike<unknown>,
  dispatch: Dispatch,
  stages: readonly Stage[],
  from: number,
  failures: number
): unknown {
  return Promise.resolve(pending).then(input => runStages(dispatch, stages, input, from, failures))
}

/** The stages that follow run inside the callback, which is what carries an `AsyncLocalStorage` context to them. */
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
    if (error) fail(dispatch, toError(error), failures)
    else void start(dispatch, stages, from, failures)
  }
}

/** Runs stages to their end. Completion waits for them, and what they throw becomes the answer. It never rejects. */
export function start(
  dispatch: Dispatch,
  stages: readonly Stage[],
  from = 0,
  failures = dispatch.failures
): Promise<void> | undefined {
  let outcome: unknown
  dispatch.enter()
  try {
    outcome = runStages(dispatch, stages, undefined, from, failures)
  } catch (thrown) {
    outcome = new Failure(toError(thrown))
  }
  if (!(outcome instanceof Promise)) return void finish(dispatch, outcome, failures)
  return outcome.then(
    last => finish(dispatch, last, failures),
    (thrown: unknown) => finish(dispatch, new Failure(toError(thrown)), failures)
  )
}

function finish(dispatch: Dispatch, outcome: unknown, failures: number): void {
  if (outcome instanceof Failure) fail(dispatch, outcome.error, failures)
  dispatch.leave()
}

/**
 * Takes the request from a Fastify hook, or from the route's handler, and runs its stages up to `pause`. They go on
 * from where they last paused, so a handler whose hooks were lost runs the guards itself.
 */
export function resume(dispatch: Dispatch, pause?: Stage, done?: () => void): Promise<void> | undefined {
  const { stages, position } = dispatch
  dispatch.position = Infinity // until the pause is reached, there is nothing to go on with
  dispatch.pause = pause
  dispatch.done = done
  return start(dispatch, stages, position, 0)
}

function fail(dispatch: Dispatch, error: Error, failures: number): void {
  try {
    if (dispatch.failures !== failures)
      dispatch.reply.log.debug({ err: error }, 'fastify-mvc: an earlier error has the answer')
    else if (dispatch.isAnswered) abandon(dispatch, error)
    else dispatch.sendError(error)
  } catch (second) {
    abandon(dispatch, toError(second))
  }
}

export function stageNames(stages: readonly Stage[]): string[] {
  return stages.flatMap(({ name }) => name ?? [])
}

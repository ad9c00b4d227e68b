import { MvcError } from '../../resolvers/errors.js'
import { asStream, destroy } from '../../resolvers/results/stream.js'
import { Clock } from './clock.js'
import { type Dispatch, type Stage, stage } from './dispatch.js'
import { start } from './runner.js'

/**
 * Ends the read of an unfinished body. Once a request has been answered, Node would leave its reader waiting for ever.
 */
function stopReading(dispatch: Dispatch, error: Error): void {
  const { raw } = dispatch.request
  if (raw.httpVersionMajor !== 1 || raw.complete !== false) return
  dispatch.reply.header('connection', 'close')
  dispatch.onClose(() => raw.destroy(error))
}

export const timedOut = (timeout: number): MvcError =>
  new MvcError('FST_MVC_TIMEOUT', `The request took longer than ${timeout} ms`)

function expire(dispatch: Dispatch, error: MvcError): void {
  const { answer } = dispatch
  if (answer.hasBegun) return
  const isRolledBack = answer.abandonHolds(error)
  // An answer that only waits for the host's hooks is in time. A stream that has yet to give its first byte is not.
  const silentStream = asStream(answer.sent?.payload)
  if (answer.isGiven && silentStream === undefined) return

  dispatch.hasTimedOut = true
  answer.protectStatus(isRolledBack ? error.statusCode : undefined)
  stopReading(dispatch, error)
  if (silentStream !== undefined) destroy(silentStream, error)
  else dispatch.sendError(error)
  dispatch.abort(error)
}

/** Fails the request with a 503, and aborts its signal, unless its response has begun in time. */
export const startTimeout: Stage = stage({
  name: 'timeout',
  run(dispatch) {
    const { timeout } = dispatch.endpoint
    const run = (): void => expire(dispatch, timedOut(timeout))
    const clock = new Clock(timeout, () =>
      dispatch.inContext(() => start(dispatch, [stage({ run, followsAnswer: true })]))
    )
    dispatch.clocks = [...dispatch.clocks, clock]
    dispatch.onClose(() => clock.stop())
  }
})

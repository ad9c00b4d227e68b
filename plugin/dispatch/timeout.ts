import { MvcError } from '../../resolvers/errors.js'
import { asStream } from '../../resolvers/reply-guard.js'
import { destroy } from '../../resolvers/results/stream.js'
import type { Dispatch } from './dispatch.js'
import { answerByDefault } from './errors.js'

/** Node no longer tells a request of its client once it has been answered, so a reader of its body would wait for ever. */
function stopReading(dispatch: Dispatch, error: Error): void {
  const { raw } = dispatch.request
  if (raw.httpVersionMajor !== 1 || raw.complete !== false) return
  dispatch.reply.header('connection', 'close')
  dispatch.onClose(() => raw.destroy(error))
}

function expire(dispatch: Dispatch, error: MvcError): void {
  const { reply } = dispatch
  if (reply.sent || reply.raw.headersSent) return
  // An answer that only waits for the host's hooks is in time. A stream that has yet to give its first byte is not.
  const silentStream = asStream(dispatch.guard.answer?.payload)
  if (dispatch.isOver && silentStream === undefined) return

  dispatch.hasTimedOut = true
  dispatch.guard.protectStatus()
  stopReading(dispatch, error)
  if (silentStream !== undefined) destroy(silentStream, error)
  else if (dispatch.failures === 0) reply.send(error)
  else answerByDefault(dispatch, error) // it is an exception handler that is taking the time
  dispatch.abort(error)
}

/** Fails the request with a 503, and aborts its signal, unless its response has begun in time. */
export function startTimer(dispatch: Dispatch, timeout: number): void {
  const timer = setTimeout(() => {
    dispatch.run(() => expire(dispatch, new MvcError('FST_MVC_TIMEOUT', `The request took longer than ${timeout} ms`)))
  }, timeout)
  dispatch.onClose(() => clearTimeout(timer))
}

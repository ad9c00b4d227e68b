import { fault } from '../../resolvers/errors.js'
import type { Model } from '../../resolvers/model.js'
import { discardBody, writeBody } from '../../resolvers/results/body.js'
import type { Output } from '../../resolvers/results/contract.js'
import type { View } from '../../resolvers/results/model-and-view.js'
import { andThen } from '../../resolvers/support.js'
import type { Dispatch } from '../dispatch/dispatch.js'
import { forward } from './forward.js'
import { redirect } from './redirect.js'

/** Renders a view, or follows a `redirect:` or a `forward:`. */
export function render(dispatch: Dispatch, view: string | View, model: Model, output: Output): unknown {
  const { request, reply, registration, failures } = dispatch
  if (typeof view === 'string' && view.startsWith('redirect:'))
    return redirect(dispatch, view.slice('redirect:'.length))
  if (typeof view === 'string' && view.startsWith('forward:'))
    return forward(dispatch, view.slice('forward:'.length), model)

  const resolved =
    typeof view === 'string' ? registration.views.resolve(view, registration.environment.locale(request, reply)) : view
  return andThen(resolved, found => {
    if (!dispatch.mayAnswer(failures)) return undefined
    const label = output.negotiator.declared(dispatch)?.textLabel
    if (label !== undefined) reply.type(label)
    const rendered = found.render({ ...dispatch.variables, ...dispatch.attributes, ...model }, request, reply)
    if (rendered === undefined || rendered === reply) return undefined // the view has sent the page, or will
    return andThen(rendered, page => {
      if (!dispatch.mayAnswer(failures)) return discardBody(page, dispatch, output)
      if (page === undefined) throw fault('FST_MVC_VIEW_FAILED', 'The view neither sent a reply nor returned the page')
      if (!reply.hasHeader('content-type')) reply.type('text/html; charset=utf-8')
      return writeBody(page, dispatch, output)
    })
  })
}

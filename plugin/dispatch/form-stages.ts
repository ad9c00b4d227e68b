import { fault } from '../../resolvers/errors.js'
import { withForm } from '../mapping/forms.js'
import { lookUp, type Postponed } from '../mapping/lookup.js'
import { type Dispatch, type Endpoint, type Stage, stage } from './dispatch.js'
import { fieldsOf, skippedHooksOf } from './forward.js'
import { runStages } from './runner.js'
import { readBody, routeHooks } from './stages.js'

/** Chooses the mapping now that the form has been read, and sets the request on its way, from its first stage. */
function chooseByForm(dispatch: Dispatch): unknown {
  const { request, endpoint, body } = dispatch
  const { table, router, forms = {} } = endpoint.registration
  const cameByOwnRoute = (dispatch.outcome as Postponed).pattern !== undefined
  const routing = withForm(dispatch.routing, fieldsOf(dispatch), forms, router)
  const outcome = lookUp(table, routing)
  const target = outcome?.kind === 'match' ? outcome.mapping.endpoint : undefined
  // A form that cannot be read must not pass for one whose button was not pressed.
  if (body?.failure instanceof Error && !target?.needs.body) throw body.failure
  if (outcome === undefined) return void dispatch.reply.callNotFound()
  if (outcome.kind === 'miss') throw outcome.error

  const obstacle = skippedHooksOf(target as Endpoint, endpoint, cameByOwnRoute)
  if (obstacle !== undefined)
    throw fault('FST_MVC_CONDITION_FAILED', `A form cannot choose ${String(outcome.mapping)}: ${obstacle}`)
  if (body !== undefined) body.isArgument = target?.needs.body
  request.raw.method = routing.method
  dispatch.follow(outcome)
  return runStages(dispatch, dispatch.stages)
}

/** For a request whose form has a say in the choice of its handler. */
export const formStages: readonly Stage[] = [routeHooks, readBody, stage({ run: chooseByForm })]

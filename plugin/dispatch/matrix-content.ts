import { invalidArguments } from '../../resolvers/arguments/invalid-arguments.js'
import { badText, Invalid, issue } from '../../resolvers/schema/invalid.js'
import type { Stage } from './dispatch.js'

const { errors } = badText(new Invalid([issue('not', {}, "is not allowed; write a ';' in the path as %3B")]), 'matrix')

/** A guard that reads the URL would take `/closed;a` for another path than the one that is served. */
export const rejectMatrixContent: Stage = {
  name: 'matrix content',
  run(dispatch) {
    const hasContent = dispatch.request.url.includes(';') && dispatch.routing.path?.raw.some(text => text.includes(';'))
    if (hasContent) throw invalidArguments(errors, dispatch)
  }
}

// A workload for each built-in argument and each kind of result. `covers` names the exports, and the writers of
// resolvers/results, that one stands for. test/bench fails when a built-in is in no such list.
import args from './arguments.js'
import pages from './pages.js'
import results from './results.js'
import streams from './streams.js'
import uploads from './uploads.js'

export const builtIns = { ...args, ...results, ...streams, ...uploads, ...pages }

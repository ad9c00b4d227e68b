// Hand-written Fastify in a process that has loaded the plugin and never registers it. What this costs is the price of
// more code in memory, which any library has, and not of anything that runs for a request.
import '../../dist/index.js'

export { endpoints } from './fastify.js'

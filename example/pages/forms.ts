import { permitAll } from 'fastify-mvc'
import type { Shelter } from '../shelter/shelter.js'

/** The options of a controller with forms. The lock keeps a second click from undoing the first one's flash message. */
export const formPages = (_shelter: Shelter) => ({
  name: 'pages',
  authorize: permitAll,
  synchronizeOnSession: true,
  openapi: { hidden: true }
})

export { type Client, type ClientOptions, createClient } from './client.js'
export type { Failure, Success } from './response-types.js'
export type { ProblemDetails } from '../exceptions/problem-details.js'

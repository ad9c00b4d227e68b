import Fastify, { type FastifyInstance, type FastifyPluginCallback } from 'fastify'
import mvc, { MvcError } from 'fastify-mvc'
import type { Argument } from '../../resolvers/arguments/argument.js'
import type { MvcOptions } from '../endpoints/options.js'
import { answerOf, type MockAnswer } from './answer.js'
import { CookieJar } from './cookie-jar.js'
import { Recorder } from './recorder.js'
import { encodeRequest, type MockRequest } from './request.js'
import { addSession } from './session.js'

/** Each argument with a value of its type. For an authentication, `undefined` is nobody. */
type Overrides<Values> = {
  readonly [K in keyof Values]: readonly [Argument<Values[K]>, NoInfer<Values[K]> | undefined]
}

/**
 * The plugin's options, and the app to register it on.
 *
 * @example
 * const options: MockMvcOptions = { app: Fastify().decorate('db', fake), controllers: [pets] }
 */
export interface MockMvcOptions<Values extends readonly unknown[] = readonly unknown[]> extends MvcOptions {
  /** An app that has not started, with the decorators, hooks and plugins that the controllers need. */
  readonly app?: FastifyInstance
  /** Values that stand in for derived arguments and users, as in `[[user, alice]]`. The rules still run on them. */
  readonly overrides?: Overrides<Values>
}

type Call = <Body = unknown>(url: string, request?: MockRequest) => Promise<MockAnswer<Body>>

/**
 * One visitor, with its own cookies and session. It does not follow redirects.
 *
 * @example
 * const { body } = await mock.get<Pet[]>('/pets', { query: { species: 'cat' } })
 */
export interface MockMvc {
  readonly get: Call
  readonly post: Call
  readonly put: Call
  readonly patch: Call
  readonly delete: Call
  /** Closes the app. */
  readonly close: () => Promise<void>
}

const multipartMissing = (): MvcError =>
  new MvcError('FST_MVC_MISSING_PLUGIN', 'mockMvc needs @fastify/multipart for uploads: npm install @fastify/multipart')

async function addMultipart(app: FastifyInstance): Promise<void> {
  // Not a literal, so that neither the compiler nor a bundler goes looking for an optional peer.
  const name: string = '@fastify/multipart'
  const loading = import(name) as Promise<{ default: FastifyPluginCallback }>
  const installed = await loading.catch((error: NodeJS.ErrnoException) => {
    if (!error.code?.endsWith('MODULE_NOT_FOUND')) throw error
  })
  if (installed) await app.register(installed.default)
}

/** Stands in for each plugin that the app does not have. */
async function addStandIns(app: FastifyInstance): Promise<void> {
  await app.after()
  if (!app.hasRequestDecorator('session')) addSession(app)
  if (!app.hasReplyDecorator('viewAsync')) app.decorateReply('viewAsync', () => Promise.resolve(''))
  if (!app.hasRequestDecorator('parts')) await addMultipart(app)
}

/**
 * Runs controllers with no socket, templates or session to set up, and shows what happened inside each request.
 *
 * @example
 * const mock = await mockMvc({ controllers: [pages] })
 * const { view, errors } = await mock.post('/pets/new', { form: { name: '' } })
 * await mock.close()
 */
export async function mockMvc<const Values extends readonly unknown[] = []>({
  app = Fastify(),
  overrides,
  ...options
}: MockMvcOptions<Values>): Promise<MockMvc> {
  const recorder = new Recorder(app)
  const cookies = new CookieJar()
  try {
    await addStandIns(app)
    await app.register(mvc, { ...recorder.addTo(options), [Symbol.for('fastify-mvc.overrides')]: overrides })
    recorder.hideFrom(app.mvc)
    await app.ready()
  } catch (error) {
    await app.close()
    const lacksMultipart = error instanceof MvcError && error.message.includes('this needs @fastify/multipart')
    throw lacksMultipart ? Object.assign(multipartMissing(), { cause: error }) : error
  }

  const call =
    (method: 'GET' | 'POST' | 'PUT' | 'PATCH' | 'DELETE'): Call =>
    async (target, request = {}) => {
      if (request.files !== undefined && !app.hasRequestDecorator('parts')) throw multipartMissing()
      const { url, headers, payload } = await encodeRequest(target, request)
      const cookie = cookies.headerFor(url, headers.cookie)
      const response = await app.inject({ method, url, headers: { ...headers, ...(cookie && { cookie }) }, payload })
      cookies.keep(url, response.headers['set-cookie'])
      return answerOf(response, recorder.recordOf(response.raw.req))
    }
  return {
    get: call('GET'),
    post: call('POST'),
    put: call('PUT'),
    patch: call('PATCH'),
    delete: call('DELETE'),
    close: () => app.close()
  }
}

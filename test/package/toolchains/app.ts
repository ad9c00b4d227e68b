import { Type } from '@sinclair/typebox'
import Fastify from 'fastify'
import { GetMapping, getMapping, type Interceptor, RestController, restController } from 'fastify-mvc'
import { mockMvc } from 'fastify-mvc/testing'

const args = { id: Type.Integer() }

const cats = restController('/cats', { args }, { show: getMapping('/{id}', ({ id }) => ({ cat: id })) })

@RestController('/dogs', { name: 'Dogs' })
class DogController {
  @GetMapping('/{id}', { args })
  show({ id }: { id: number }) {
    return { dog: id }
  }
}

@RestController
class HomeController {
  @GetMapping
  home() {
    return 'home'
  }
}

const isOpen = (handler: { member: string }) => handler.member === 'home'
const guard: Interceptor = {
  preHandle(request, reply, handler) {
    if (!isOpen(handler) && request.headers.key === undefined) return reply.code(401).send('who?')
  }
}

/** The answers to a few requests, and the names of the mappings. */
export async function tryOut(): Promise<{ answers: string[]; names: string[] }> {
  const app = Fastify()
  const mock = await mockMvc({ app, controllers: [cats, DogController, HomeController], interceptors: [guard] })
  const answers = []
  for (const headers of [{ key: 'a' }, {}]) {
    for (const url of ['/cats/1', '/dogs/2', '/']) {
      const { status, body, handler } = await mock.get(url, { headers })
      answers.push(`${status} ${handler?.member} ${JSON.stringify(body)}`)
    }
  }
  const names = app.mvc.mappings().map(({ name }) => name)
  await mock.close()
  return { answers, names: names.sort() }
}

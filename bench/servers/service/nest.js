// NestJS on Fastify as its manual has it: ValidationPipe, class-validator and a guard. It has nothing of its own that
// runs after the response, so the audit is a Fastify hook.
import { controller, dto, id, listen } from '../nest.js'
import { Body, Get, HttpCode, HttpException, ParseArrayPipe, Post, Res, UseGuards } from '@nestjs/common'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Type } from 'class-transformer'
import { IsArray, IsBoolean, IsDate, IsIn, IsInt, IsNumber, IsOptional, IsString } from 'class-validator'
import { Length, Min, ValidateNested } from 'class-validator'
import { audit, isKnown } from '../traffic.js'
import { pageWithDays, STATUSES, store, withDay } from './domain.js'

const Tag = dto({ id: [IsInt()], label: [IsString()] })

const NewPet = dto(
  {
    name: [IsString(), Length(1, 100)],
    born: [Type(() => Date), IsDate()],
    updatedAt: [Type(() => Date), IsDate()],
    status: [IsIn(STATUSES)],
    note: [IsOptional(), IsString()],
    weight: [IsNumber(), Min(0)],
    vaccinated: [IsBoolean()],
    tags: [IsArray(), ValidateNested(), Type(() => Tag)]
  },
  class {
    status = 'available'
    vaccinated = false
  }
)

const guard = {
  async canActivate(context) {
    if (await isKnown(context.switchToHttp().getRequest().headers.authorization)) return true
    throw new HttpException('Unauthorized', 401)
  }
}

export default function service() {
  const Pets = controller({
    show: { decorators: [Get('/pets/:id')], parameters: [id], handler: async id => withDay(await store.find(id)) },
    add: {
      decorators: [Post('/pets')],
      parameters: [
        [Body(), NewPet],
        [Res({ passthrough: true }), Object]
      ],
      async handler(body, reply) {
        const pet = await store.add(body)
        reply.header('location', `/pets/${pet.id}`)
        return withDay(pet)
      }
    },
    addAll: {
      decorators: [Post('/imports'), HttpCode(200)],
      parameters: [[Body(new ParseArrayPipe({ items: NewPet })), Array]],
      handler: async body => store.addAll(body)
    },
    events: { decorators: [Get('/events')], handler: async () => store.events() },
    page: { decorators: [Get('/pages/plain')], handler: async () => pageWithDays(await store.page('plain')) }
  })
  UseGuards(guard)(Pets)

  const adapter = new FastifyAdapter()
  adapter.getInstance().addHook('onResponse', (request, reply, done) => {
    audit(reply.statusCode)
    done()
  })
  return listen([Pets], adapter)
}

// NestJS on Fastify as its manual has it: a global ValidationPipe, class-validator, a guard and interceptors.
import { controller, dto } from './nest-decorate.js'
import { Body, Get, Headers, HttpCode, HttpException, Module, Param, ParseIntPipe, Post, Put } from '@nestjs/common'
import { Query, Res, UseGuards, UseInterceptors, ValidationPipe } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'
import { Type } from 'class-transformer'
import { IsArray, IsBoolean, IsInt, IsNumber, IsObject, IsString } from 'class-validator'
import { Length, Max, Min, MinLength, ValidateNested } from 'class-validator'
import { greeting, reports, resourcePath, routeGroups, toCsv, TOKEN, traffic } from './domain.js'

const id = [Param('id', ParseIntPipe), Number]

const Search = dto(
  { q: [IsString(), MinLength(1)], limit: [Type(() => Number), IsInt(), Min(1), Max(100)] },
  class {
    limit = 20
  }
)

const Address = dto({ street: [IsString()], city: [IsString()], zip: [IsString()] })

const Order = dto({
  customer: [IsString(), Length(1, 100)],
  note: [IsString()],
  quantity: [IsInt(), Min(1)],
  price: [IsNumber(), Min(0)],
  gift: [IsBoolean()],
  tags: [IsArray(), IsString({ each: true })],
  address: [IsObject(), ValidateNested(), Type(() => Address)]
})

const authenticate = {
  canActivate(context) {
    if (context.switchToHttp().getRequest().headers.authorization === TOKEN) return true
    throw new HttpException('Unauthorized', 401)
  }
}

const count = {
  intercept(context, next) {
    traffic.requests++
    return next.handle()
  }
}

const noStore = {
  intercept(context, next) {
    context.switchToHttp().getResponse().header('cache-control', 'no-store')
    return next.handle()
  }
}

export function endpoints() {
  const Endpoints = controller({
    greet: { decorators: [Get('/hello')], handler: () => greeting() },
    orders: {
      decorators: [Get('/users/:id/orders')],
      parameters: [id, [Query(), Search], [Headers('x-tenant'), String]],
      handler(id, { q, limit }, tenant) {
        if (id < 1 || !tenant) throw new HttpException('Bad Request', 400)
        return { id, q, limit, tenant }
      }
    },
    echo: { decorators: [Post('/orders'), HttpCode(200)], parameters: [[Body(), Order]], handler: order => order },
    report: {
      decorators: [Get('/reports'), UseGuards(authenticate), UseInterceptors(count, noStore)],
      parameters: [
        [Query('view'), String],
        [Headers('accept'), String],
        [Res({ passthrough: true }), Object]
      ],
      handler: report
    }
  })
  return listen([Endpoints])
}

export function ownSchemaRoutes(size) {
  const method = index => {
    const Resource = dto({
      name: [IsString(), MinLength(1)],
      tags: [IsArray(), IsString({ each: true })],
      [`field${index}`]: [IsInt()]
    })
    return {
      decorators: [Put(`${resourcePath(index)}/:id`)],
      parameters: [id, [Body(), Resource]],
      handler: (id, body) => ({ id, ...body })
    }
  }
  const methodsOf = group => Object.fromEntries(group.map(index => [`route${index}`, method(index)]))
  return listen(routeGroups(size).map(group => controller(methodsOf(group))))
}

function report(view, accept = '*/*', reply) {
  const result = view === 'summary' ? reports.summary() : view === 'detail' ? reports.detail() : reports.all()
  reply.header('vary', 'Accept')
  if (accept.includes('application/json') || accept.includes('*/*')) return result
  if (!accept.includes('text/csv')) throw new HttpException('Not Acceptable', 406)
  reply.type('text/csv')
  return toCsv(result)
}

async function listen(controllers) {
  const AppModule = Reflect.decorate([Module({ controllers })], class {})
  const app = await NestFactory.create(AppModule, new FastifyAdapter(), { logger: ['error'] })
  app.useGlobalPipes(new ValidationPipe({ transform: true }))
  await app.listen(0, '127.0.0.1')
  return app.getHttpServer()
}

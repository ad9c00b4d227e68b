// NestJS on Fastify as its manual has it: a global ValidationPipe, class-validator, a guard and interceptors.
import { controller, dto, id, listen } from '../nest.js'
import {
  Body,
  Get,
  Headers,
  HttpCode,
  HttpException,
  Post,
  Query,
  Res,
  UseGuards,
  UseInterceptors
} from '@nestjs/common'
import { Type } from 'class-transformer'
import { IsArray, IsBoolean, IsInt, IsNumber, IsObject, IsString } from 'class-validator'
import { Length, Max, Min, MinLength, ValidateNested } from 'class-validator'
import { TOKEN, traffic } from '../traffic.js'
import { greeting, reports, toCsv } from './domain.js'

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

export default function endpoints() {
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

function report(view, accept = '*/*', reply) {
  const result = view === 'summary' ? reports.summary() : view === 'detail' ? reports.detail() : reports.all()
  reply.header('vary', 'Accept')
  if (accept.includes('application/json') || accept.includes('*/*')) return result
  if (!accept.includes('text/csv')) throw new HttpException('Not Acceptable', 406)
  reply.type('text/csv')
  return toCsv(result)
}

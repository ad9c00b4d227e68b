// What the TypeScript compiler emits for NestJS's decorators, so that the benchmark needs no build step.
import 'reflect-metadata'
import { Controller, Module, Param, ParseIntPipe, ValidationPipe } from '@nestjs/common'
import { NestFactory } from '@nestjs/core'
import { FastifyAdapter } from '@nestjs/platform-fastify'

export const id = [Param('id', ParseIntPipe), Number]

/** A class for `ValidationPipe`, from the decorators of each property. */
export function dto(properties, Dto = class {}) {
  for (const [name, decorators] of Object.entries(properties)) Reflect.decorate(decorators, Dto.prototype, name)
  return Dto
}

/** A controller class, from methods given as `{ decorators, parameters: [[decorator, type]], handler }`. */
export function controller(methods) {
  const Class = class {}
  for (const [name, { decorators, parameters = [], handler }] of Object.entries(methods)) {
    const descriptor = { value: handler, writable: true, configurable: true }
    Object.defineProperty(Class.prototype, name, descriptor)
    const types = parameters.map(([, type]) => type)
    Reflect.defineMetadata('design:paramtypes', types, Class.prototype, name)
    parameters.forEach(([decorator], index) => decorator(Class.prototype, name, index))
    Reflect.decorate(decorators, Class.prototype, name, descriptor)
  }
  return Reflect.decorate([Controller()], Class)
}

export async function listen(controllers, adapter = new FastifyAdapter()) {
  const AppModule = Reflect.decorate([Module({ controllers })], class {})
  const app = await NestFactory.create(AppModule, adapter, { logger: ['error'] })
  app.useGlobalPipes(new ValidationPipe({ transform: true }))
  await app.listen(0, '127.0.0.1')
  return app.getHttpServer()
}

// What the TypeScript compiler emits for NestJS's decorators, so that the benchmark needs no build step.
import 'reflect-metadata'
import { Controller } from '@nestjs/common'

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

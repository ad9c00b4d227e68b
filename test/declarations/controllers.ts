import { Type } from '@sinclair/typebox'
import {
  Controller,
  ControllerAdvice,
  DeleteMapping,
  ExceptionHandler,
  GetMapping,
  type Model,
  model,
  ModelAttributeMethod,
  PatchMapping,
  pathVariable,
  PostMapping,
  PutMapping,
  RequestMapping,
  requestParam,
  RestController
} from 'fastify-mvc'

type Method = (this: unknown, args: unknown) => string

/** Replaces a method, as either kind of decorator. */
function Loud(target: unknown, _context: unknown, descriptor?: PropertyDescriptor): void {
  const method = (descriptor?.value ?? target) as Method
  const loud: Method = function (args) {
    return method.call(this, args).toUpperCase()
  }
  return (descriptor === undefined ? loud : { ...descriptor, value: loud }) as never
}

/** Replaces a class with a subclass that has no name. */
function Traced<T extends new () => object>(target: T): T {
  return (() => class extends (target as new () => object) {})() as T
}

@RestController('/pets')
export class PetController {
  readonly #keeper: string

  constructor(keeper = 'nobody') {
    this.#keeper = keeper
  }

  @GetMapping('/{id}', { args: { id: pathVariable(Type.Integer()) } })
  show({ id }: { id: number }) {
    return `pet ${id + 1} of ${this.#keeper}`
  }

  @GetMapping()
  list() {
    return 'pets'
  }

  @PostMapping('/a')
  @PutMapping('/b')
  @PatchMapping('/c')
  @DeleteMapping('/d')
  @RequestMapping('/e', { method: 'POST' })
  many() {
    return 'many'
  }

  @Loud
  @GetMapping('/above')
  above() {
    return this.#keeper
  }

  @GetMapping('/below')
  @Loud
  below() {
    return this.#keeper
  }

  @GetMapping('/fail/{kind}')
  fail({ kind }: { kind: string }): never {
    throw kind === 'range' ? new RangeError('range') : new TypeError('type')
  }

  @ExceptionHandler(RangeError, { status: 409 })
  range({ error }: { error: RangeError }) {
    return `${error.message} of ${this.#keeper}`
  }
}

@RestController('/cats')
export class CatController extends PetController {
  override show({ id }: { id: number }) {
    return `cat, ${super.show({ id })}`
  }

  @GetMapping('/all')
  override list() {
    return 'cats'
  }
}

export class UndecoratedController extends PetController {}

abstract class Counting {
  @GetMapping('/count')
  count() {
    return this.total()
  }

  abstract total(): number
}

@Traced
@RestController('/dogs')
export class DogController extends Counting {
  total() {
    return 3
  }
}

@RestController('/fish')
@Traced
export class FishController extends Counting {
  total() {
    return 4
  }
}

@ControllerAdvice()
export class Advice {
  readonly #site = 'shelter'

  @ExceptionHandler([TypeError, RangeError], { status: 422 })
  any({ error }: { error: Error }) {
    return `${error.message} at the ${this.#site}`
  }

  @ModelAttributeMethod()
  site() {
    return this.#site
  }
}

@Controller()
export class PageController {
  @GetMapping('/home', { args: { page: model() } })
  home({ page }: { page: Model }) {
    page.title = 'Home'
    return 'home'
  }
}

@Controller
export class BarePages {
  @GetMapping
  home() {
    return 'home'
  }

  @ModelAttributeMethod('site', { args: { at: requestParam() } })
  loadSite({ at }: { at: string }) {
    return at
  }
}

@RestController
export class BareApi {
  @PostMapping
  post() {
    return 'posted'
  }
}

@ControllerAdvice
export class BareAdvice {
  @ModelAttributeMethod
  year() {
    return 2026
  }

  @ModelAttributeMethod('other')
  site() {
    return 'not the site'
  }
}

const args = { owner: Type.Integer() }

@RestController('/owners/{owner}', { args })
export class OwnerController {
  declare readonly controllerArgs: typeof args

  @GetMapping()
  show({ owner }: { owner: number }) {
    return `owner ${owner + 1}`
  }

  @GetMapping('/fail')
  fail(): never {
    throw new RangeError()
  }

  @ExceptionHandler(RangeError, { status: 409 })
  failed({ owner }: { owner: number }) {
    return `failed for ${owner + 1}`
  }
}

@RestController('/keepers', { args })
export class KeeperController extends OwnerController {}

import { describeAll, type ParsedRequest, type RequestCondition } from './condition.js'

export class MethodCondition implements RequestCondition {
  /** As declared. None means any but OPTIONS, which is answered automatically. */
  readonly methods: readonly string[]
  readonly description: string

  constructor(methods: readonly string[]) {
    this.methods = methods
    this.description = describeAll(methods)
  }

  accepts(method: string): boolean {
    const { methods } = this
    if (methods.length === 0) return method !== 'OPTIONS'
    return methods[0] === method || methods.includes(method) || (method === 'HEAD' && methods.includes('GET'))
  }

  matches({ method, isPreflight }: ParsedRequest): boolean {
    return this.accepts(method) || (isPreflight && this.methods.length === 0)
  }

  /** The very method, then GET standing in for HEAD, then none. */
  compare(other: MethodCondition, { method }: ParsedRequest): number {
    return this.#distance(method) - other.#distance(method)
  }

  #distance(method: string): number {
    return this.methods.includes(method) ? 0 : this.methods.length > 0 ? 1 : 2
  }
}

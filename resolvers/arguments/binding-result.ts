import type { TextValues } from '../binding/field.js'
import { type ArgumentError, invalidDeclaration } from '../errors.js'
import { exchangeOf } from '../exchange.js'
import { toList } from '../support.js'
import { Argument, resolverFor, type Supplied } from './argument.js'
import type { ArgumentResolver } from './contract.js'

/** How a form was bound: what is wrong with it, and what the user typed, so that it can be shown again. */
export class BindingResult {
  readonly #errors: ArgumentError[]
  readonly #typed: TextValues

  /** @internal */
  constructor(errors: readonly ArgumentError[], typed: TextValues) {
    this.#errors = [...errors]
    this.#typed = typed
  }

  get errors(): readonly ArgumentError[] {
    return this.#errors
  }

  get hasErrors(): boolean {
    return this.#errors.length > 0
  }

  /** The first reason why a field, such as `age` or `address.city`, is not valid. */
  error(field: string): string | undefined {
    return this.#errors.find(({ name }) => name === field)?.reason
  }

  /** What was sent for a field, before any conversion. Several values are joined with commas. */
  text(field: string): string | undefined {
    return Object.hasOwn(this.#typed, field) ? toList(this.#typed[field]).join(',') : undefined
  }

  /** Adds an error that only the handler can find, such as a name that is taken. */
  reject(field: string, reason: string): void {
    this.#errors.push({ in: 'form', name: field, reason })
  }
}

/**
 * The outcome of binding a model attribute. With it, a bad form runs the handler and is no 400; the attribute then
 * holds only the fields that were valid. The name is needed when the handler binds several attributes.
 */
export function bindingResult(name?: string): Supplied<BindingResult> {
  return new Argument('bindingResult', name)
}

export const bindingResultResolver: ArgumentResolver = resolverFor('bindingResult', {
  prepare({ key, name: given, hasName, site }) {
    const names = (site.parameters ?? []).filter(({ kind }) => kind === 'modelAttribute').map(({ name }) => name)
    const name = hasName ? names.find(candidate => candidate === given) : names.length === 1 ? names[0] : undefined
    if (name === undefined) {
      throw invalidDeclaration(
        `name the model attribute that this is the result of; there are: ${names.join(', ') || 'none'}`
      )
    }
    site.tolerated?.add(name)
    return request => {
      const { model } = exchangeOf(request)
      return (model.values[key] = model.bindings.get(name) ?? new BindingResult([], {}))
    }
  }
})

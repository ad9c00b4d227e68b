import { exchangeOf } from '../exchange.js'
import type { Model } from '../model.js'
import { requirePlugin } from '../plugins.js'
import type { Uninferred } from '../schema/infer.js'
import { Argument, type Supplied } from './argument.js'
import { type ArgumentResolver, resolverFor } from './contract.js'

/** What `redirectAttributes({ flash: false })` gives. */
export interface RedirectUrlAttributes {
  /** Fills `{name}` in the redirect's URL, or else joins its query. */
  add(name: string, value: unknown): this
}

/** What `redirectAttributes()` gives. */
export interface RedirectAttributes extends RedirectUrlAttributes {
  /** Keeps a value in the session, as JSON, until the redirect's target finds it in its model. */
  flash(name: string, value: unknown): this
}

/**
 * The model, as a plain object. It already holds flash attributes and what model attribute methods gave.
 *
 * @example
 * getMapping('', { args: { page: model<{ pet: Pet }>() } }, ({ page }) => `pets/${page.pet.species}`)
 */
export function model<Values extends object = Model>(): Supplied<Uninferred<Values>> {
  return new Argument('model')
}

/** What a `redirect:` carries. With `{ flash: false }` it needs no session. */
export function redirectAttributes(options: { readonly flash: false }): Supplied<RedirectUrlAttributes>
export function redirectAttributes(): Supplied<RedirectAttributes>
export function redirectAttributes(options?: object): Argument {
  return new Argument('redirectAttributes', undefined, undefined, options)
}

/** The request's locale, such as `de-CH`. */
export function locale(): Supplied<string> {
  return new Argument('locale')
}

export const pageResolvers: readonly ArgumentResolver[] = [
  resolverFor('model', {
    prepare({ owner }) {
      owner.needs.model = true
      return request => exchangeOf(request).model.values
    }
  }),
  resolverFor('redirectAttributes', {
    prepare({ options, owner }) {
      const alternative = 'If nothing is flashed, write redirectAttributes({ flash: false })'
      if (options.flash !== false) requirePlugin(owner.environment.app, '@fastify/session', alternative)
      return request => {
        const { redirect, flash } = exchangeOf(request).model
        const attributes: RedirectAttributes = {
          add: (name, value) => (redirect.set(name, value), attributes),
          flash: (name, value) => (flash.set(name, value), attributes)
        }
        return attributes
      }
    }
  }),
  resolverFor('locale', { prepare: ({ owner }) => owner.environment.locale })
]

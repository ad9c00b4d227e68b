import type { CodedArgumentError } from '../errors.js'
import { hasOwnReason, stepsOfError } from '../schema/invalid.js'
import type { Params } from '../schema/reasons.js'
import { unique } from '../support.js'
import type { MessageSource } from './message-source.js'

/** What an error is looked up by: `owner.pets.name.required`, then `name.required`, then `required`. */
function keysOf(error: CodedArgumentError): string[] {
  const { code, reason } = error
  const steps = stepsOfError(error).filter(step => !/^\d+$/.test(step))
  const byField = steps.length === 0 ? [] : unique([`${steps.join('.')}.${code}`, `${steps.at(-1)}.${code}`])
  // An author's own words say more than the text for a whole code, and may be a key themselves.
  return hasOwnReason(error) ? [...(/^[\w.-]+$/.test(reason) ? [reason] : []), ...byField] : [...byField, code]
}

/** The messages in the locale of one request. It asks for the locale only once a text is needed. */
export class Translator {
  readonly #source: MessageSource
  readonly #locale: () => string

  constructor(source: MessageSource, locale: () => string) {
    this.#source = source
    this.#locale = locale
  }

  readonly text = (key: string, params: Params = {}): string => this.#source([key], params, this.#locale()) ?? key

  error(error: CodedArgumentError): CodedArgumentError {
    return { ...error, reason: this.#source(keysOf(error), error.params, this.#locale()) ?? error.reason }
  }
}

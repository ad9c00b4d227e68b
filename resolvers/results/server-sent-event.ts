import { shareAcrossCopies } from '../copies.js'

export interface EventFields {
  /** Comes back in `Last-Event-ID` when the client reconnects. */
  readonly id?: string | number
  /** The event's name. The default is `message`. */
  readonly event?: string
  /** Milliseconds for the client to wait before it reconnects. */
  readonly retry?: number
}

function fieldLine(name: string, value: string | number | undefined): string {
  if (value === undefined || value === null) return ''
  if (/[\r\n\0]/.test(String(value))) throw new TypeError(`An event's ${name} cannot hold a line break or NUL`)
  return `${name}: ${value}\n`
}

/**
 * The `data` lines of an event, and the blank line that ends it.
 * @internal
 */
export function dataLines(text: string): string {
  return `data: ${/[\r\n]/.test(text) ? text.replace(/\r\n|\r|\n/g, '\ndata: ') : text}\n\n`
}

/**
 * An item of an event stream that has more than data.
 *
 * @example
 * yield new ServerSentEvent(pet, { id: pet.id, event: 'added' })
 */
export class ServerSentEvent<Data = unknown> {
  readonly data: Data
  readonly #head: string
  readonly #isNamed: boolean

  constructor(data: Data, { id, event, retry }: EventFields = {}) {
    if (retry !== undefined && !(Number.isSafeInteger(retry) && retry >= 0)) {
      throw new TypeError(`An event's retry must be a whole number of milliseconds, not ${retry}`)
    }
    this.data = data
    this.#isNamed = event !== undefined && event !== null
    this.#head = fieldLine('id', id) + fieldLine('event', event) + fieldLine('retry', retry)
  }

  /** @internal */
  format(text: string | undefined): string {
    // Without a data line a client takes the id and the retry, and fires nothing.
    if (text === undefined) return this.#head + (this.#isNamed ? 'data:\n\n' : '\n')
    return this.#head + dataLines(text)
  }
}

shareAcrossCopies(ServerSentEvent, 'ServerSentEvent', 'retry must be a whole number')

export interface EventFields {
  /** Comes back in `Last-Event-ID` when the client reconnects. */
  readonly id?: string | number
  /** The event's name. The default is `message`. */
  readonly event?: string
  /** Milliseconds for the client to wait before it reconnects. */
  readonly retry?: number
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

  constructor(data: Data, { id, event, retry }: EventFields = {}) {
    this.data = data
    this.#head = Object.entries({ id, event, retry })
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => {
        if (/[\r\n\0]/.test(String(value))) throw new TypeError(`An event's ${name} cannot hold a line break or NUL`)
        return `${name}: ${value}\n`
      })
      .join('')
  }

  /** @internal */
  format(text: string): string {
    return `${this.#head}data: ${text.split(/\r\n|\r|\n/).join('\ndata: ')}\n\n`
  }
}

import { isPromise } from './support.js'

/** The outcome of work that runs once for a request, however many ask for it: a value, a promise of one, or an error. */
export class Once<T = unknown> {
  #state: 'done' | 'pending' | 'failed' = 'done'
  #outcome: unknown

  /** `accept` gets what the work has given or promised, and gives the value or throws. */
  constructor(work: () => unknown, accept: (given: unknown) => T) {
    try {
      const given = work()
      this.#outcome = isPromise(given) ? this.#follow(given, accept) : accept(given)
    } catch (error) {
      this.#fail(error)
    }
  }

  get isPending(): boolean {
    return this.#state === 'pending'
  }

  get hasValue(): boolean {
    return this.#state === 'done'
  }

  /** Gives the value, or a promise while the work is running. Throws what the work has thrown. */
  get(): T | Promise<T> {
    if (this.#state === 'failed') throw this.#outcome
    return this.#outcome as T | Promise<T>
  }

  #follow(pending: PromiseLike<unknown>, accept: (given: unknown) => T): Promise<T> {
    this.#state = 'pending'
    return Promise.resolve(pending).then(
      given => {
        try {
          this.#state = 'done'
          return (this.#outcome = accept(given))
        } catch (error) {
          this.#fail(error)
          throw error
        }
      },
      (error: unknown) => {
        this.#fail(error)
        throw error
      }
    )
  }

  #fail(error: unknown): void {
    this.#state = 'failed'
    this.#outcome = error
  }
}

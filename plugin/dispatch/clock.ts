/** A timer that stands still while a commit is under way, since a 503 must not go out for work that is then committed. */
export class Clock {
  readonly #onExpired: () => void
  #timer: NodeJS.Timeout | undefined
  #left: number
  #since = 0
  #pauses = 0
  #isStopped = false

  constructor(milliseconds: number, expire: () => void) {
    this.#left = milliseconds
    this.#onExpired = expire
    this.#start()
  }

  readonly #expire = (): void => {
    if (this.#pauses > 0 || this.#isStopped) return
    this.stop()
    this.#onExpired()
  }

  pause(): void {
    if (this.#pauses++ > 0) return
    clearTimeout(this.#timer)
    this.#left = Math.max(1, Math.ceil(this.#left - (performance.now() - this.#since)))
  }

  resume(): void {
    if (this.#pauses > 0 && --this.#pauses === 0 && !this.#isStopped) this.#start()
  }

  stop(): void {
    this.#isStopped = true
    clearTimeout(this.#timer)
  }

  #start(): void {
    this.#since = performance.now()
    this.#timer = setTimeout(this.#expire, this.#left)
  }
}

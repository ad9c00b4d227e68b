import type { FastifyReply } from 'fastify'
import { AsyncResource } from 'node:async_hooks'
import type { Environment } from './environment.js'
import { onClose } from './http/closing.js'
import { isPromise } from './support.js'

type Task = () => unknown

/**
 * The end of a request. A request is closed once the response has been sent or the client has left, and complete once
 * it is closed and no work for it is running.
 *
 * `Exchange` extends this class, since holding an instance would cost each request one more object.
 */
export abstract class Lifetime {
  readonly reply: FastifyReply
  readonly environment: Environment
  /** Whether clean-up has begun. It stays false for a request that has none. */
  isComplete = false

  #context: AsyncResource | undefined
  #cleanUp: Task[] | undefined
  #closeListeners: Task[] | undefined
  #isWatched = false
  #isClosed = false
  #running = 0

  constructor(reply: FastifyReply, environment: Environment) {
    this.reply = reply
    this.environment = environment
  }

  /** Remembers the present async context, for what a timer or the socket sets off later. */
  keepContext(): void {
    this.#context = new AsyncResource('fastify-mvc')
  }

  inContext(work: (this: this) => unknown): void {
    if (this.#context === undefined) work.call(this)
    else this.#context.runInAsyncScope(work, this)
  }

  /** Calls `listener` once the request is closed. It must not throw. */
  onClose(listener: Task): void {
    if (this.#isClosed) return void listener()
    ;(this.#closeListeners ??= []).push(listener)
    this.#watch()
  }

  /** Takes the request as closed. That happens by itself when its response has been sent or its client has left. */
  close(): void {
    this.#isClosed = true
    if (this.#closeListeners !== undefined) for (const listener of this.#closeListeners.splice(0)) listener()
    this.#completeIfIdle()
  }

  get hasCleanUp(): boolean {
    return this.#cleanUp !== undefined
  }

  /** Runs `task` once the request is complete. Tasks run last added first, each after the one before has settled. */
  onComplete(task: Task): void {
    if (this.#cleanUp !== undefined) return void this.#cleanUp.push(task)
    this.#cleanUp = [task]
    this.environment.unfinished.count++
    if (this.isComplete) this.#runCleanUp()
    else if (this.#isClosed) this.#completeIfIdle()
    else this.#watch()
  }

  /** Holds completion back until the matching `leave`. */
  enter(): void {
    this.#running++
  }

  leave(): void {
    this.#running--
    if (this.#isClosed) this.#completeIfIdle()
  }

  #watch(): void {
    if (this.#isWatched) return
    this.#isWatched = true
    onClose(this.reply, () => this.close())
  }

  #completeIfIdle(): void {
    if (this.#running > 0 || this.isComplete || this.#cleanUp === undefined) return
    this.isComplete = true
    this.inContext(this.#runCleanUp)
  }

  #runCleanUp(): void {
    const tasks = this.#cleanUp as Task[]
    for (let task = tasks.pop(); task !== undefined; task = tasks.pop()) {
      try {
        const outcome = task()
        if (!isPromise(outcome)) continue
        return void Promise.resolve(outcome).then(
          () => this.#runCleanUp(),
          (error: unknown) => (this.#logCleanUp(error), this.#runCleanUp())
        )
      } catch (error) {
        this.#logCleanUp(error)
      }
    }
    this.#cleanUp = undefined
    this.environment.unfinished.count--
  }

  #logCleanUp(err: unknown): void {
    this.reply.log.error({ err }, 'fastify-mvc: clean-up after the request failed')
  }
}

/** For each session in use, the promise that its last waiting request will settle. */
const queues = new Map<string, Promise<void>>()

export interface Turn {
  /** Settles when those ahead have finished. */
  readonly previous: Promise<void> | undefined
  readonly release: () => void
}

export const isInUse = (id: string): boolean => queues.has(id)

/** Joins the queue for a session. */
export function takeTurn(id: string): Turn {
  const previous = queues.get(id)
  let passOn = (): void => undefined
  const turn = new Promise<void>(resolve => (passOn = resolve))
  queues.set(id, turn)
  return {
    previous,
    release() {
      if (queues.get(id) === turn) queues.delete(id)
      passOn()
    }
  }
}

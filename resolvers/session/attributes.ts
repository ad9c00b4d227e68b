import { type ModelExchange, readStored, storableCopy, updateStored } from './store.js'

/** Puts the named attributes from the session into the model. */
export function restoreAttributes({ request, reply, model }: ModelExchange, names: readonly string[]): void {
  reply.header('cache-control', 'no-store') // the back button must not show a step of a form that has moved on
  const stored = readStored(request).model ?? {}
  for (const name of names) {
    if (Object.hasOwn(stored, name)) model.restored.add((model.values[name] = structuredClone(stored[name])))
  }
}

/** Writes the named attributes of the model to the session, or clears them if the handler has ended the form. */
export function storeAttributes({ request, model }: ModelExchange, names: readonly string[]): void {
  const stored = new Map(Object.entries(readStored(request).model ?? {}))
  for (const name of names) {
    const value = model.values[name]
    if (model.isSessionComplete) stored.delete(name)
    else if (value !== undefined) stored.set(name, storableCopy(name, model.keptForm(name, value)))
  }
  updateStored(request, { model: Object.fromEntries(stored) })
}

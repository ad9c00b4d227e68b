import { type Stage, stage } from './dispatch.js'

/** Keeps the language that the locale parameter names in the locale cookie. */
export const rememberLocale: Stage = stage({
  name: 'locale cookie',
  run({ environment, request, reply, forwards }) {
    const cookie = forwards.length === 0 ? environment.localeCookie?.(request) : undefined
    if (cookie !== undefined) reply.header('set-cookie', cookie)
  }
})

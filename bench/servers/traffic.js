// What guards and audits do in every contender.

export const TOKEN = 'Bearer bench'

// Global, since the builds suite loads several copies of this file.
export const traffic = (globalThis.traffic ??= { requests: 0, audited: 0, refused: 0 })

export async function isKnown(token) {
  traffic.requests++
  return token === TOKEN
}

export function audit(status) {
  traffic.audited++
  if (status >= 400) traffic.refused++
}

const ada = { name: 'ada', scopes: ['pets:read', 'pets:write'] }

export async function userOf(token) {
  traffic.requests++
  return token === TOKEN ? ada : undefined
}

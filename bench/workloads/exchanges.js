export const json = (body, headers) => ({ status: 200, type: 'application/json', body, headers })

export const withBody = (method, path, value, headers) => ({
  method,
  path,
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(value)
})

export const typed = (type, body, headers) => ({ status: 200, type, body, headers })

/** An answer with no body. */
export const empty = (status, headers) => ({ status, body: '', headers })

export const posted = (path, type, body) => ({ method: 'POST', path, headers: { 'content-type': type }, body })

/** Gives workloads the application that serves them. They then share its process. */
export function servedBy(app, workloads) {
  const setup = { app }
  return Object.fromEntries(Object.entries(workloads).map(([key, workload]) => [key, { ...workload, setup }]))
}

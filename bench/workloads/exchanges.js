export const json = (body, headers) => ({ status: 200, type: 'application/json', body, headers })

export const withBody = (method, path, value, headers) => ({
  method,
  path,
  headers: { 'content-type': 'application/json', ...headers },
  body: JSON.stringify(value)
})

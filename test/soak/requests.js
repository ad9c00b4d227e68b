// The requests of the soak run. Each is made from a token that no other has, and says what its answer must be.

const post = (url, type, body) => ({ method: 'POST', url, headers: { 'content-type': type }, body })
const order = body => post('/api/orders', 'application/json', body)

function upload(token, text) {
  const part = (disposition, value) => `--x\r\ncontent-disposition: form-data; ${disposition}\r\n\r\n${value}\r\n`
  const body = `${part(`name="file"; filename="${token}.txt"`, text)}${part('name="note"', token)}--x--\r\n`
  return post('/api/uploads', 'multipart/form-data; boundary=x', body)
}

const page = (token, url) => ({ url, json: { id: token, user: token } })
const problem = (status, code) => ({ status, includes: `"code":"${code}"` })

/** By name: how many in a thousand, and the request with its answer (`status`, and `json`, `text` or `includes`). */
export const kinds = {
  arguments: [
    220,
    token => ({
      url: `/api/items/${token}?tags=${token},b`,
      headers: { 'x-trace': token, cookie: `visit=${token}` },
      json: { id: token, user: token, tags: [token, 'b'], trace: token, visit: token },
      echoed: { 'x-user': token }
    })
  ],
  // These put a new text into each cache that is keyed by one.
  'JSON by Accept': [
    80,
    token => ({ url: `/api/report/${token}`, headers: { accept: `application/json, x/${token}` }, json: { id: token } })
  ],
  'JSON body': [
    200,
    token => ({
      ...post('/api/orders', `application/json; id=${token}`, JSON.stringify({ token, count: 2 })),
      status: 201,
      json: { token, count: 2 }
    })
  ],
  'text by Accept': [
    80,
    token => ({ url: `/api/report/${token}`, headers: { accept: 'text/*' }, text: `report ${token}` })
  ],
  HEAD: [20, token => ({ method: 'HEAD', url: `/api/files/${token}`, text: '', echoed: { 'x-user': token } })],
  'another origin': [
    60,
    token => ({
      url: `/api/files/a/${token}`,
      headers: { origin: `https://${token}.example.com` },
      text: `/a/${token}`,
      echoed: { 'access-control-allow-origin': `https://${token}.example.com` }
    })
  ],
  form: [
    70,
    token => ({
      ...post('/api/orders', 'application/x-www-form-urlencoded', `token=${token}&count=3`),
      json: { token, count: 3 }
    })
  ],
  upload: [10, token => ({ ...upload(token, token), json: { note: token, name: `${token}.txt`, text: token } })],
  'upload to disk': [
    5,
    token => ({
      ...upload(token, token.repeat(2000)),
      json: { note: token, name: `${token}.txt`, text: token.repeat(2000) }
    })
  ],
  'many rows': [5, token => ({ url: `/api/rows/${token}`, json: Array(1500).fill({ id: token }) })],
  emitter: [5, token => ({ url: `/api/emitted/${token}`, text: `data: ${token}\n\n` })],
  'response stream': [5, token => ({ url: `/api/written/${token}`, text: token })],
  'web stream': [5, token => ({ url: `/api/web/${token}`, text: token })],
  download: [5, () => ({ url: '/api/download', headers: { range: 'bytes=0-1' }, status: 206, text: '//' })],
  stream: [
    30,
    token => ({ url: `/api/lines/${token}`, text: `{"id":"${token}","line":1}\n{"id":"${token}","line":2}\n` })
  ],
  page: [50, token => page(token, `/pages/${token}`)],
  forward: [25, token => page(token, `/pages/old/${token}`)],
  redirect: [
    25,
    token => ({ url: `/pages/moved/${token}`, status: 302, text: '', echoed: { location: `/pages/${token}` } })
  ],

  // One in ten is bad or aborted.
  'bad argument': [
    8,
    token => ({ ...order(`{"token":"${token}","count":"x"}`), ...problem(400, 'FST_MVC_INVALID_ARGUMENTS') })
  ],
  'malformed JSON': [8, token => ({ ...order(`{"token":"${token}",}`), ...problem(400, 'FST_MVC_INVALID_ARGUMENTS') })],
  'wrong type': [6, token => ({ ...post('/api/orders', `text/${token}`, 'a'), status: 415, includes: token })],
  'wrong method': [6, token => ({ method: 'DELETE', url: `/api/items/${token}`, status: 405, includes: token })],
  'no such path': [6, token => ({ url: `/${token}`, status: 404, includes: token })],
  'wrong origin': [
    5,
    token => ({ url: '/api/files/a', headers: { origin: `https://${token}.test` }, status: 403, includes: token })
  ],
  'turned away': [8, token => ({ url: `/api/files/private/${token}`, status: 403, text: '' })],
  'status error': [8, token => ({ url: `/api/missing/${token}`, status: 404, includes: `"detail":"${token}"` })],
  'handled error': [8, token => ({ url: `/api/conflict/${token}`, status: 409, text: token })],
  'unhandled error': [8, token => ({ url: `/api/broken/${token}`, status: 500, includes: `"message":"${token}"` })],
  timeout: [5, () => ({ url: '/api/slow', ...problem(503, 'FST_MVC_TIMEOUT') })],
  'left while waiting': [6, () => ({ url: '/api/wait', leave: 'early' })],
  'left in a body': [5, token => ({ ...order(JSON.stringify({ token, count: 2 })), leave: 'early' })],
  'left in an upload': [4, token => ({ ...upload(token, token.repeat(20_000)), leave: 'early' })],
  'left in a framed event stream': [2, token => ({ url: `/api/framed/${token}`, leave: 'midway', includes: token })],
  'left in endless rows': [2, token => ({ url: `/api/endless/${token}`, leave: 'early' })],
  'left in an event stream': [5, token => ({ url: `/api/events/${token}`, leave: 'midway', includes: token })]
}

import type { FastifyReply } from 'fastify'

const aboutContent = /^(?:content-(?:type|length|encoding|disposition|range)|etag|last-modified|expires)$/
const aboutCaching = /(?:^|-)cache-control$|^surrogate-control$/
const keepsFromSharedCaches = /\b(?:no-store|no-cache|private)\b(?!=)/i

/** Removes the headers that would have an error saved as a file, or cached, in place of the content. */
export function dropContentHeaders(reply: FastifyReply): void {
  const headers = reply.getHeaders()
  for (const name in headers) {
    const allowsCaching = aboutCaching.test(name) && !keepsFromSharedCaches.test(String(headers[name]))
    if (allowsCaching || aboutContent.test(name)) reply.removeHeader(name)
  }
}

/** Takes back whatever lets a cache keep the response. */
export function forbidCaching(reply: FastifyReply): void {
  for (const name of Object.keys(reply.getHeaders())) {
    if (name === 'cache-control') reply.header(name, 'no-store')
    else if (name === 'expires' || aboutCaching.test(name)) reply.removeHeader(name)
  }
}

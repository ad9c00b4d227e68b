// From what was typed into the form to the registry's explanation.
import type { ExplainRequest, Explanation } from '../registry/explain.js'
import type { MvcRegistry } from '../registry/registry.js'

/** The lines of a text area, each cut at its first `separator`. */
function pairsIn(text: string | null, separator: string, example: string): [string, string][] {
  const lines = (text ?? '').split(/\r?\n/).filter(line => line.trim() !== '')
  return lines.map(line => {
    const at = line.indexOf(separator)
    if (at < 1) throw new Error(`Write '${line}' like '${example}'`)
    return [line.slice(0, at).trim(), line.slice(at + 1)]
  })
}

/** `Headers` refuses the same ones, but in the words of its specification. */
function checkedHeader([name, value]: [string, string]): [string, string] {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) {
    throw new Error(`'${name}' is an invalid header name. Use letters, digits and hyphens, as in 'X-Tenant'`)
  }
  const [unfit] = /[^\t -~\x80-\xff]/u.exec(value) ?? []
  if (unfit === undefined) return [name, value]
  throw new Error(`A header cannot carry ${JSON.stringify(unfit)}. Write it in ${name} as ${encodeURIComponent(unfit)}`)
}

function typedRequest(fields: URLSearchParams, ownHost: string): ExplainRequest {
  const [, host = ownHost, path = ''] = /^(?:https?:\/\/([^/?#]+))?([^#]*)/i.exec(fields.get('url')?.trim() ?? '') ?? []
  if (/^[^/?]/.test(path)) throw new Error("Write a URL like '/pets/7?tab=photos'")
  const headers = new Headers(pairsIn(fields.get('headers'), ':', 'Accept: text/csv').map(checkedHeader))
  if (/[^!-~]/.test(host)) throw new Error(`Write the host '${host}' as a browser sends it: in ASCII, with no spaces`)
  if (!headers.has('host')) headers.set('host', host)
  const form = new URLSearchParams(pairsIn(fields.get('form'), '=', 'name=Rex'))
  const valueOf = (name: string, all = form.getAll(name)): string | string[] => (all.length > 1 ? all : all.join())
  return {
    method: fields.get('method')?.trim() || 'GET',
    url: path.replace(/^\/?/, '/').replace(/[^!-~]+/g, encodeURI), // as a browser would send it
    headers,
    ...(form.size > 0 && { form: Object.fromEntries([...form.keys()].map(name => [name, valueOf(name)])) })
  }
}

/** Gives the explanation, or what is wrong with the request as it was typed. */
export function runTrial(registry: MvcRegistry, fields: URLSearchParams, ownHost: string): Explanation | string {
  try {
    return registry.explain(typedRequest(fields, ownHost))
  } catch (error) {
    return (error as Error).message
  }
}

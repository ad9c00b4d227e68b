import { shareAcrossCopies } from '../copies.js'
import { cacheControl, type CacheDirectives } from '../http/cache-control.js'
import { validatorHeaders } from '../http/conditional.js'
import { encodeUrl } from '../http/url.js'

export type HeaderValues = Readonly<Record<string, string | number | readonly string[]>>

/** Takes any value, as `unknown` does, but makes the compiler keep the literals in it: `{ kind: 'cat' }` stays that. */
export type Literally =
  '' | 0 | boolean | Literally[] | { [key: string]: Literally } | NonNullable<unknown> | null | undefined

type FileIf<Names, Otherwise> = 'content-disposition' extends Lowercase<Literals<Names>> ? true : Otherwise
type Literals<Names> = Names extends string ? (string extends Names ? never : Names) : never

/**
 * A status, headers and a body. Each method gives a new entity, so one can be shared.
 *
 * @example
 * ResponseEntity.created(`/pets/${pet.id}`, pet).eTag(pet.revision)
 */
export class ResponseEntity<Body = unknown, Status extends number = number, IsFile = unknown> {
  /** Exists only as a type: `true` once `Content-Disposition` is set, since the typed client then gets a `Blob`. */
  declare readonly '~isFile'?: IsFile
  readonly statusCode: Status
  /** The body. */
  readonly content: Body
  /** By lower-case name. */
  readonly headerValues: HeaderValues

  private constructor(statusCode: Status, content: Body, headerValues: HeaderValues = {}) {
    this.statusCode = statusCode
    this.content = content
    this.headerValues = headerValues
  }

  static status<Status extends number>(status: Status): ResponseEntity<undefined, Status>
  static status<Status extends number, Body extends Literally>(status: Status, body: Body): ResponseEntity<Body, Status>
  static status(status: number, body?: unknown): ResponseEntity {
    return new ResponseEntity(status, body)
  }

  static readonly ok: EntityFactory<200> = withStatus(200)
  static readonly accepted: EntityFactory<202> = withStatus(202)
  static readonly badRequest: EntityFactory<400> = withStatus(400)
  static readonly notFound: EntityFactory<404> = withStatus(404)

  static created(location?: string): ResponseEntity<undefined, 201>
  static created<Body extends Literally>(location: string | undefined, body: Body): ResponseEntity<Body, 201>
  static created(location?: string, body?: unknown): ResponseEntity {
    return new ResponseEntity(201, body, location === undefined ? {} : { location: encodeUrl(location) })
  }

  static noContent(): ResponseEntity<undefined, 204> {
    return new ResponseEntity(204, undefined)
  }

  body<Other extends Literally>(body: Other): ResponseEntity<Other, Status, IsFile> {
    return new ResponseEntity(this.statusCode, body, this.headerValues)
  }

  /** Sets a header. `Set-Cookie` is added to, and not replaced. */
  header<Name extends string>(
    name: Name,
    value: HeaderValues[string]
  ): ResponseEntity<Body, Status, FileIf<Name, IsFile>> {
    const key = name.toLowerCase()
    const all = key === 'set-cookie' ? [this.headerValues[key] ?? [], value].flat().map(String) : value
    // A spread with a key after it takes several times as long.
    const headerValues: Record<string, HeaderValues[string]> = Object.assign({}, this.headerValues)
    headerValues[key] = all
    return new ResponseEntity(this.statusCode, this.content, headerValues)
  }

  headers<Given extends HeaderValues | Headers>(
    headers: Given
  ): ResponseEntity<Body, Status, FileIf<keyof Given, IsFile>> {
    const entries = headers instanceof Headers ? [...headers] : Object.entries(headers)
    return entries.reduce<ResponseEntity>((entity, [name, value]) => entity.header(name, value), this) as never
  }

  contentType(mediaType: string): ResponseEntity<Body, Status, IsFile> {
    return this.header('content-type', mediaType)
  }

  /** Sets `Location`, percent-encoding what cannot stand in a URL. The plugin's prefix is not added. */
  location(url: string): ResponseEntity<Body, Status, IsFile> {
    return this.header('location', encodeUrl(url))
  }

  /** Sets `ETag`. A GET or HEAD whose client has this version is answered with 304. */
  eTag(etag: string | number): ResponseEntity<Body, Status, IsFile> {
    return this.headers(validatorHeaders({ etag: String(etag) }))
  }

  /** Sets `Last-Modified`, with the same effect as `eTag`. */
  lastModified(lastModified: Date | number): ResponseEntity<Body, Status, IsFile> {
    return this.headers(validatorHeaders({ lastModified }))
  }

  cacheControl(directives: CacheDirectives | string): ResponseEntity<Body, Status, IsFile> {
    return this.header('cache-control', typeof directives === 'string' ? directives : cacheControl(directives))
  }
}

shareAcrossCopies(ResponseEntity, 'ResponseEntity', 'this.headerValues = headerValues')

export interface EntityFactory<Status extends number> {
  (): ResponseEntity<undefined, Status>
  <Body extends Literally>(body: Body): ResponseEntity<Body, Status>
}

function withStatus<Status extends number>(status: Status): EntityFactory<Status> {
  return <Body>(body?: Body) => ResponseEntity.status(status, body as never)
}

// Classes as the releases that did not mark them have them, cut down to what the plugin reads.
export class ResponseEntity {
  constructor(statusCode, content, headerValues = {}) {
    this.statusCode = statusCode
    this.content = content
    this.headerValues = headerValues
  }
}

export class Download {
  constructor(source, options = {}) {
    if (typeof source !== 'string') throw new TypeError('A Download takes a path, a file: URL or bytes')
    this.source = source
    this.options = options
  }
}

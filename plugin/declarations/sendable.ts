// The values that the writer of `returns` takes for a type, beyond those of the type itself.

export type Binary = ArrayBufferView | ArrayBuffer | Blob

// Indexing a tuple keeps these names, which users cannot import, out of their declaration files.
/** A bigint, a decimal of decimal.js, big.js or Prisma, or one of MongoDB's long numbers. */
type Digits = [bigint | (object & { toFixed(): string }) | { readonly _bsontype: 'Long' | 'Decimal128' }][0]
/** An object that JSON writes as text, such as a `Date`, a `URL` or an `ObjectId`. */
type Stringified = [Date | { toJSON(): string }][0]

/** What may be returned for a value of type `T`: what a database gives for it, and `null` for an optional field. */
export type Sendable<T> = string extends T
  ? T | Stringified | Digits
  : number extends T
    ? T | Digits
    : T extends Uint8Array
      ? Binary
      : T extends boolean
        ? T | (T extends true ? 1 : 0)
        : T extends string | number | Date
          ? T
          : T extends object
            ? { readonly [K in keyof T]: Sendable<T[K]> | (undefined extends T[K] ? null : never) }
            : T

/** What may stand in a URL for a value of type `T`: lists can be read-only, and a `Date` can stand for a string. */
export type Linkable<T> = string extends T
  ? T | Date
  : T extends string | number | boolean | Date
    ? T
    : T extends object
      ? { readonly [K in keyof T]: Linkable<T[K]> }
      : T

import { type StaticDecode, Type } from '@sinclair/typebox'
import { isoDateTime } from 'fastify-mvc'

type IsAny<T> = 0 extends 1 & T ? true : false
type Same<A, B> = true extends IsAny<A> ? false : [A, B] extends [B, A] ? true : false

/** `is<T>()(value)` compiles only if the value has just that type. */
export declare function is<Expected>(): <Actual>(
  value: Actual & (Same<Actual, Expected> extends true ? unknown : { expected: Expected })
) => void

export const Pet = Type.Object({
  id: Type.Integer(),
  name: Type.String(),
  kind: Type.Optional(Type.Union([Type.Literal('cat'), Type.Literal('dog')])),
  born: Type.Optional(isoDateTime())
})
export type Pet = StaticDecode<typeof Pet>

export declare const pet: Pet
export declare const flag: boolean
export declare function later<T>(value: T): Promise<T>

/** Lets a JSON Schema also stand inside one of zod's, as in `z.object({ data })`, for as long as that is only described. */
export function usableInZod<T extends object>(schema: T): T {
  const value = { def: { type: 'unknown' }, traits: new Set(['$ZodType']), toJSONSchema: () => ({ ...schema }) }
  return Object.defineProperty(schema, '_zod', { value })
}

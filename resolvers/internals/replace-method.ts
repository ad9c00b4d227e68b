/**
 * Replaces a method of one object that belongs to a request. Do not write `object.method = () => ...` there: V8 takes
 * a function that is written into such an assignment for a lasting one, and makes it in the old generation. It then
 * keeps the whole request alive until a full collection, which can halve the throughput.
 */
export function replaceMethod<T, Name extends keyof T>(object: T, name: Name, method: T[Name]): void {
  object[name] = method
}

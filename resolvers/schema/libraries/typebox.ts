import { type JsonSchema, someSchema, subschemasOf } from '../json-schema.js'
import type { SchemaLibrary } from './library.js'
import { standard } from './standard.js'

const isFunction = (value: unknown): boolean => typeof value === 'function'

/** What a library has converted to JSON Schema may still be a Standard Schema, but it has no methods. */
const isForeign = (part: object): boolean =>
  standard.owns(part) && (isFunction(part) || Object.values(part).some(isFunction))

/** `subschemasOf` leaves out functions, which some libraries' schemas are. */
const partsOf = (node: JsonSchema): object[] =>
  [subschemasOf(node), Object.values(node.properties ?? {}), node.items ?? []]
    .flat()
    .map(part => Object(part) as object)

/** Plain JSON Schema, which both packages of TypeBox give too. Their marks on it are read in json/typebox-marks.ts. */
export const jsonSchema: SchemaLibrary<JsonSchema> = {
  traits: { decidesAbsence: false, hasHiddenChecks: false, undoesTransforms: true, takesWebFiles: false },
  owns: () => true,
  describe: schema => schema,
  holdsForeignSchema: schema => someSchema(schema, node => partsOf(node).some(isForeign))
}

import type { JsonSchema } from '../json-schema.js'
import type { SchemaLibrary } from './library.js'

/** Plain JSON Schema, which both packages of TypeBox give too. Their marks on it are read in json/typebox-marks.ts. */
export const jsonSchema: SchemaLibrary<JsonSchema> = {
  traits: { decidesAbsence: false, hasHiddenChecks: false, undoesTransforms: true, takesWebFiles: false },
  owns: () => true,
  describe: schema => schema
}

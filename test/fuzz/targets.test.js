// A short run of the fuzz targets, which keeps them in step with the source.
import fc from 'fast-check'
import t from 'tap'
import { targets } from './targets.js'

for (const [name, properties] of Object.entries(targets)) {
  for (const [claim, property] of Object.entries(properties)) {
    t.doesNotThrow(() => fc.assert(property, { seed: 1, numRuns: 300 }), `${name}: ${claim}`)
  }
}

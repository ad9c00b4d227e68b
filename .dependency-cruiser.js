// The floors of the source, from the top. A file imports from lower floors, and from its own if that makes no circle.
// Imports of types count too.
const floors = [
  'plugin/(testing|inspector)/',
  'plugin/[^/]+$',
  'plugin/(openapi|registry|client)/',
  'plugin/bridge/',
  'plugin/endpoints/',
  'plugin/dispatch/',
  'plugin/(access|interceptors|cors|exceptions|views)/',
  'plugin/declarations/',
  'plugin/mapping/',
  'resolvers/(arguments|results)/',
  'resolvers/(exchange|answer|lifetime|environment)\\.ts$',
  'resolvers/(body|converters|binding|forms|session|messages)/',
  'resolvers/schema/',
  'resolvers/internals/',
  'resolvers/http/',
  'resolvers/(?!(exchange|answer|lifetime|environment)\\.ts)[^/]+$'
].map(floor => `^${floor}`)

const rules = [
  { name: 'no-circle-of-files', from: {}, to: { circular: true } },
  { name: 'no-circle-of-folders', scope: 'folder', from: {}, to: { circular: true } },
  { name: 'no-folder-without-a-floor', from: { pathNot: floors }, to: {} },
  ...floors.slice(1).map((floor, index) => ({
    name: 'no-import-from-a-higher-floor',
    from: { path: floor },
    to: { path: floors.slice(0, index + 1) }
  }))
]

export default {
  forbidden: rules.map(rule => ({ ...rule, severity: 'error' })),
  options: { includeOnly: '^(plugin|resolvers)/', tsPreCompilationDeps: true }
}

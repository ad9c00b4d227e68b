import js from '@eslint/js'
import globals from 'globals'
import ts from 'typescript-eslint'

const noPlugin = { group: ['**/plugin/**'], message: 'plugin/ imports resolvers/, never the reverse.' }

const readTheShape = 'Raw JSON Schema stays inside resolvers/schema and plugin/openapi. Read the Shape.'
const noRawSchema = {
  group: ['**/schema/json-schema.js', '**/schema/members.js', '**/schema/json/*', '**/schema/shape/clauses.js'],
  allowImportNames: ['AjvOptions'],
  message: readTheShape
}

export default ts.config(
  { ignores: ['dist', 'coverage', '.tap', '**/node_modules'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } }
  },
  {
    files: ['plugin/**', 'resolvers/**'],
    rules: { '@typescript-eslint/explicit-module-boundary-types': 'error' }
  },
  {
    files: ['plugin/**/*.ts', 'resolvers/**/*.ts'],
    ignores: ['plugin/openapi/**', 'resolvers/schema/**'],
    rules: {
      'no-restricted-imports': ['error', { patterns: [noRawSchema] }],
      'no-restricted-syntax': [
        'error',
        {
          selector: 'MemberExpression > Identifier.property[name=/^(root|definitions|sources|clauses)$/]',
          message: readTheShape
        },
        { selector: 'ObjectPattern > Property[key.name=/^(root|definitions|sources|clauses)$/]', message: readTheShape }
      ]
    }
  },
  { files: ['resolvers/**'], rules: { 'no-restricted-imports': ['error', { patterns: [noPlugin, noRawSchema] }] } },
  { files: ['resolvers/schema/**'], rules: { 'no-restricted-imports': ['error', { patterns: [noPlugin] }] } }
)

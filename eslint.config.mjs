import { createConfigForNuxt } from '@nuxt/eslint-config/flat'

export default createConfigForNuxt({ features: { stylistic: true, typescript: { strict: true } } })
  .append({ ignores: ['var', 'drizzle', 'test-results'] })
  .append({
    files: ['**/*.vue'],
    rules: {
      'vue/max-attributes-per-line': 'off',
      'vue/no-v-html': 'error',
    },
  })
  .append({
    files: ['**/*.ts', '**/*.vue'],
    ignores: ['test/**', 'examples/**'],
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
    },
  })
  .append({
    files: ['server/**'],
    ignores: ['server/record/masks.ts'],
    rules: {
      'no-restricted-syntax': ['error', { selector: 'TSAsExpression TSTypeReference[typeName.name=Masked]', message: 'Only record/masks.ts may call a value masked.' }],
    },
  })
  .append({
    files: ['test/**'],
    rules: {
      'no-restricted-syntax': ['error', { selector: 'ExpressionStatement > CallExpression[callee.object.name=fc][callee.property.name=assert]', message: 'Await it, or the test ends before the property has run.' }],
    },
  })

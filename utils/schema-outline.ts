/** The part of JSON Schema that the API's document uses. */
export interface Schema {
  $ref?: string
  type?: string | string[]
  const?: unknown
  enum?: unknown[]
  anyOf?: Schema[]
  oneOf?: Schema[]
  items?: Schema | boolean
  prefixItems?: Schema[]
  properties?: Record<string, Schema>
  required?: string[]
  additionalProperties?: Schema | boolean
  minimum?: number
  maximum?: number
  description?: string
  readOnly?: boolean
}

/** A schema in the notation of TypeScript, which is shorter to read. */
export function outline(schema: Schema, indent = ''): string {
  const { $ref, type, items, prefixItems, properties, required = [], additionalProperties, minimum, maximum } = schema
  const choices = schema.anyOf ?? schema.oneOf
  if ($ref) return $ref.split('/').at(-1) ?? ''
  if (choices) return [...new Set(choices.map(choice => outline(choice, indent)))].join(' | ')
  if (schema.enum || 'const' in schema) return (schema.enum ?? [schema.const]).map(value => JSON.stringify(value)).join(' | ')
  if (prefixItems) return `[${prefixItems.map(item => outline(item, indent)).join(', ')}]`
  if (typeof items === 'object') return `Array<${outline(items, indent)}>`
  if (properties) {
    const lines = Object.entries(properties).filter(([, field]) => !field.readOnly).map(([name, field]) =>
      `${indent}  ${name}${required.includes(name) ? '' : '?'}: ${outline(field, `${indent}  `)}${field.description ? `  // ${field.description}` : ''}\n`)
    return `{\n${lines.join('')}${indent}}`
  }
  if (typeof additionalProperties === 'object') return `{ [name]: ${outline(additionalProperties, indent)} }`
  const range = minimum !== undefined && maximum !== undefined ? ` (${minimum} to ${maximum})` : ''
  return [type ?? 'any'].flat().join(' | ') + range
}

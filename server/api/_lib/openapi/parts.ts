import * as z from 'zod'

/** The schemas that the document lists by name. */
export const names = z.registry<{ id: string }>()

export function named<Schema extends z.ZodType>(id: string, schema: Schema): Schema {
  names.add(schema, { id })
  return schema
}

export const text = z.string()
export const count = z.number().meta({ type: 'integer' })
export const flag = z.boolean()
export const time = z.string().meta({ format: 'date-time' })
export const milliseconds = z.number().nullable()

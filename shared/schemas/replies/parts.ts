// Fields that several replies share.
import * as z from 'zod'

/** The schemas that the OpenAPI document lists by name. */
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

export const headerPairs = named(
  'HeaderPairs',
  z.array(z.tuple([text, text])).describe('[name, value], as sent. Each character stands for one byte.'),
)

export const ok = z.object({ ok: z.literal(true) })

export const refusal = named('Error', z.object({
  statusCode: count,
  message: text,
  span: z.object({ start: count, end: count }).optional(),
  fields: z.array(z.object({ path: text, message: text })).optional().describe('What is wrong with each field.'),
}))

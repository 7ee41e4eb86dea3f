import * as z from 'zod'
import { count, flag, headerPairs, named, text } from './parts.ts'

export const body = named('Body', z.object({
  body: text.optional(),
  text: text.optional(),
  hex: text.optional(),
  headers: z.record(text, text),
  contentType: text,
  isBinary: flag,
  truncated: flag,
  decodeError: text.optional(),
}))

export const part = z.object({
  index: count,
  name: text.nullable(),
  filename: text.nullable(),
  contentType: text,
  size: count,
  charset: text.optional().describe('The one that the form names for it, if its own type names none.'),
  otherHeaders: headerPairs.optional().describe('Those besides Content-Disposition and Content-Type, if it has any.'),
})

export const preview = z.object({ rawHeaders: headerPairs, body: text })

export type ApiBody = z.output<typeof body>
export type ApiPart = z.output<typeof part>
export type ApiPreview = z.output<typeof preview>

// The parts of Postman's collection format that a request is made from. Text comes out with a character for each byte.
import * as z from 'zod'

/** Postman and the tools that write collections put numbers, booleans and objects where the format asks for text. */
const optionalText = z.unknown().optional().transform((value) => {
  if (value === undefined || value === null) return undefined
  return Buffer.from(typeof value === 'string' ? value : JSON.stringify(value)).toString('latin1')
})

const text = optionalText.transform(value => value ?? '')
const flag = z.boolean().catch(false)

export function list<Schema extends z.ZodType>(element: Schema): z.ZodType<z.output<Schema>[]> {
  return z.array(element).nullish().transform(elements => elements ?? [])
}

/** A header, a parameter, a field of a form or a variable. */
const entry = z.object({
  key: optionalText,
  id: optionalText,
  value: optionalText,
  disabled: flag,
  type: text,
  contentType: optionalText,
  src: z.union([z.array(text), optionalText.transform(path => path ? [path] : [])]).optional(),
}).transform(({ key, id, ...rest }) => ({ ...rest, key: key ?? id ?? '' }))

export type Entry = z.output<typeof entry>

export const enabledEntries = list(entry).transform(entries => entries.filter(({ disabled }) => !disabled))

/** A list of entries or of lines, or all the lines as one text. */
const headers = z.preprocess((given) => {
  const elements: unknown = typeof given === 'string' ? given.split(/\r?\n/) : given
  if (!Array.isArray(elements)) return elements
  return elements.map((element: unknown) => {
    if (typeof element !== 'string') return element
    const [key = '', ...value] = element.split(':')
    return { key, value: value.join(':'), disabled: key.startsWith('//') }
  })
}, enabledEntries).default([])

export interface Auth {
  type: string
  settings: Map<string, string>
}

/** Undefined where it is inherited. The settings are a list in version 2.1, and an object in 2.0. */
export const auth = z.looseObject({ type: z.string().optional() }).nullish().transform((given): Auth | undefined => {
  if (!given?.type || given.type === 'inherit') return undefined
  const settings = given[given.type] ?? []
  const entries = Array.isArray(settings) ? settings : Object.entries(settings).map(([key, value]) => ({ key, value }))
  const parsed = enabledEntries.safeParse(entries).data ?? []
  return { type: given.type, settings: new Map(parsed.map(({ key, value }) => [key, value ?? ''])) }
})

export const pruning = z.object({ disableBodyPruning: z.boolean() })
  .transform(behavior => behavior.disableBodyPruning).optional().catch(undefined)

const segment = z.union([z.object({ value: text }).transform(({ value }) => value), text])

function joinedBy(separator: string): z.ZodType<string> {
  return z.union([z.array(segment).transform(all => all.join(separator)), text]).default('')
}

const url = z.preprocess(given => typeof given === 'string' ? { raw: given } : given ?? {}, z.object({
  raw: text,
  protocol: text,
  auth: z.object({ user: text, password: text }).optional().catch(undefined),
  host: joinedBy('.'),
  port: text,
  path: joinedBy('/'),
  query: enabledEntries.optional(),
  variable: enabledEntries,
})).prefault({})

export type Url = z.output<typeof url>

const body = z.object({
  mode: text,
  disabled: flag,
  raw: text,
  urlencoded: z.union([enabledEntries, text]).default([]),
  formdata: enabledEntries,
  file: z.object({ src: text, content: optionalText }).optional().catch(undefined),
  graphql: z.object({ query: text, operationName: text, variables: text }).optional().catch(undefined),
  options: z.object({ raw: z.object({ language: z.string() }) }).optional().catch(undefined),
})

export type Body = z.output<typeof body>

const request = z.preprocess(
  given => typeof given === 'string' ? { url: given } : given,
  z.object({ method: text, url, header: headers, body: body.nullish(), auth }),
)

export type Request = z.output<typeof request>

const example = z.object({
  name: z.string().catch(''),
  originalRequest: request.nullish(),
  code: z.coerce.number().int().min(100).max(999),
  header: headers,
  body: text,
})

/** An example that cannot be read is only counted, and does not fail the file. */
export const item = z.object({ request, response: list(example.optional().catch(undefined)).catch([]) })

export type Example = z.output<typeof example>

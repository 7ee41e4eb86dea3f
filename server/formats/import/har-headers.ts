import * as z from 'zod'
import { formatBytes } from '#shared/format.ts'
import { HEADER_VALUE, HTTP_TOKEN, MAX_HEAD_BYTES, toByteString, type HeaderPairs } from '#shared/headers.ts'

/** Whose headers or body a note is about. */
export type Whose = 'request' | 'answer'

/** What there is to say of an entry. A note is stored without masks, so it quotes nothing that could be a secret. */
export type Notes = Set<string>

/** Some programs write a number, a flag or nothing where HAR wants a string. */
export const looseText = z.unknown().optional().transform((value) => {
  return typeof value === 'string' ? value : value === undefined || value === null ? '' : JSON.stringify(value)
})

const field = z.object({ name: looseText, value: looseText, _latin1: z.boolean().optional().catch(undefined) })

const fieldMap = z.record(z.string(), z.unknown()).transform(map =>
  Object.entries(map).flatMap(([name, values]) => [values].flat().map(value => field.parse({ name, value }))))

/** Stands for a field that cannot be read, so that it gets the note of one without a name. */
const NAMELESS = { name: '', value: '' }

/** HAR's list of names and values, or an object in its place. */
export const fields = z.union([z.array(field.catch(NAMELESS)), fieldMap]).nullish().catch([NAMELESS])
  .transform((list): Fields => list ?? [])

export type Fields = z.output<typeof field>[]

/** A request line or a status line. Its writer has cut it into a name and a value at the first colon. */
const START_LINE = / HTTP\/\d(?:\.\d)?:?$|^HTTP\/\d(?:\.\d)? \d{3}/

/** The headers as they were on the wire. HTTP/2's pseudo-headers only repeat the method, the URL and the status. */
export function readHeaders(given: Fields, whose: Whose, notes: Notes): HeaderPairs {
  const headers: HeaderPairs = []
  let room = MAX_HEAD_BYTES
  for (const { name: spacedName, value, _latin1 } of given) {
    const name = spacedName.trim()
    if (name.startsWith(':')) continue
    if (!HTTP_TOKEN.test(name)) {
      notes.add(START_LINE.test(`${name}:${value}`)
        ? `The file lists the ${whose}'s first line as a header, which is left out.`
        : `A header of the ${whose} is left out, because HTTP does not allow its name.`)
      continue
    }
    const bytes = _latin1 && !/[^\0-\xFF]/.test(value) ? value : toByteString(value)
    for (const line of linesOf(bytes)) {
      if (name.length + line.length > room) {
        notes.add(`The ${whose}'s headers pass ${formatBytes(MAX_HEAD_BYTES)}, so those that do not fit are left out.`)
        continue
      }
      room -= name.length + line.length
      headers.push([name, withoutUnsafeBytes(line, whose, notes)])
    }
  }
  return headers
}

/** Browsers join repeated headers with line breaks. A line that begins with a space goes on from the one above. */
function linesOf(value: string): string[] {
  const lines = value.replace(/\r?\n[ \t]+/g, ' ').split(/\r?\n/).filter(Boolean)
  return lines.length > 0 ? lines : ['']
}

/** RFC 9110, section 5.5: CR and NUL are dangerous in a value, and other control bytes may be kept. */
function withoutUnsafeBytes(value: string, whose: Whose, notes: Notes): string {
  if (HEADER_VALUE.test(value)) return value
  const safe = value.replace(/[\0\r]/g, ' ')
  if (safe !== value) notes.add(`A header of the ${whose} has a CR or a NUL, which is stored as a space.`)
  return safe
}

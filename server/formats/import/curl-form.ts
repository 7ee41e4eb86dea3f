// The form that curl builds from -F and --form-string. All strings here have one character for each byte.
import { quote } from '#shared/format.ts'
import { mediaType } from '#shared/headers.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import { FieldReader, type Field } from './curl-form-field.ts'
import type { FileReader } from './curl-input.ts'
import type { Option } from './curl-options.ts'
import { unusedBoundary } from './multipart.ts'
import { encodeTransfer } from './transfer-encodings.ts'

const MAX_DEPTH = 16

const IGNORED_TEXT = 'A -F value has text after a semicolon, which curl does not send. --form-string would send it.'

/** The only extensions from which curl tells a part's type. */
const TYPES = new Map(Object.entries({
  gif: 'image/gif',
  jpg: 'image/jpeg',
  jpeg: 'image/jpeg',
  png: 'image/png',
  svg: 'image/svg+xml',
  txt: 'text/plain',
  htm: 'text/html',
  html: 'text/html',
  pdf: 'application/pdf',
  xml: 'application/xml',
}))

interface Part extends Omit<Field, 'content'> {
  name?: string | undefined
  content: string | Part[]
  fallbackType?: string | undefined
  line: number
}

interface Written {
  bytes: string
  contentType: string
}

interface Form extends Written {
  note: string | undefined
}

/** `givenType` is the command's own Content-Type header, to which curl adds its boundary. */
export function writeForm(options: Option[], givenType: string | undefined, readFile: FileReader): Form {
  const parts = readParts(options.filter(({ name }) => name === 'form' || name === 'form-string'), readFile)
  const escape = options.some(({ name }) => name === 'form-escape') ? escapeWithBackslashes : escapeAsBrowsers
  const note = parts.some(hasIgnoredText) ? IGNORED_TEXT : undefined
  return { ...writeParts(parts, givenType ?? 'multipart/form-data', escape), note }
}

function hasIgnoredText(part: Part): boolean {
  return part.hasIgnoredText === true || (Array.isArray(part.content) && part.content.some(hasIgnoredText))
}

function readParts(options: Option[], readFile: FileReader): Part[] {
  const form: Part[] = []
  const outer: Part[][] = []
  let current = form
  for (const { name: option, value, line } of options) {
    const equals = value.indexOf('=')
    if (equals < 0) throw badLine(line, `${quote(value)} is not a form field. Write "name=value".`)
    const name = value.slice(0, equals) || undefined
    const text = value.slice(equals + 1)

    if (option === 'form-string') {
      current.push({ name, content: text, headers: [], line })
    }
    else if (text.startsWith('(')) {
      if (outer.push(current) > MAX_DEPTH) throw badLine(line, `the form nests more than ${MAX_DEPTH} deep.`)
      const { type, headers } = new FieldReader(text, line).read()
      const content: Part[] = []
      current.push({ name, content, type, headers, line })
      current = content
    }
    else if (value === '=)') {
      const parent = outer.pop()
      if (!parent) throw badLine(line, '"=)" ends a nested form, but none has begun.')
      current = parent
    }
    else {
      current.push({ ...readPart(text, line, readFile), name })
    }
  }
  return form
}

/** `@` uploads files, `<` takes a file as the field's text, and anything else is the text itself. */
function readPart(text: string, line: number, readFile: FileReader): Part {
  if (text.startsWith('@')) {
    const files = new FieldReader(text.slice(1), line).readList().map(field => toUpload(field, line, readFile))
    const [only, another] = files
    return only && !another ? only : { content: files, headers: [], line }
  }
  if (!text.startsWith('<')) return { ...new FieldReader(text, line).read(), line }
  const field = new FieldReader(text.slice(1), line).read()
  return { ...field, content: readFile(field.content, line), fileName: undefined, line }
}

function toUpload(field: Field, line: number, readFile: FileReader): Part {
  const content = readFile(field.content, line)
  const fileName = field.fileName ?? field.content.replace('/dev/', '')
  // curl has a type of last resort for what it opens by name, and none for "-".
  const fallbackType = field.content === '-' ? undefined : 'application/octet-stream'
  return { ...field, content, fileName, fallbackType, line }
}

function writeParts(parts: Part[], type: string, escape: (name: string) => string): Written {
  const isForm = mediaType(type) === 'multipart/form-data'
  const written = parts.map(part => writePart(part, isForm, escape))
  const boundary = unusedBoundary(written)
  const bytes = `${written.map(part => `--${boundary}\r\n${part}\r\n`).join('')}--${boundary}--\r\n`
  return { bytes, contentType: `${type}; boundary=${boundary}` }
}

function writePart(part: Part, isInForm: boolean, escape: (name: string) => string): string {
  const { name, fileName, content, encoder, headers, line } = part
  const given = (wanted: string): string | undefined => headers.find(header => hasName(header, wanted))
  const type = part.type ?? given('content-type')?.replace(/^[^:]*: */, '')
  const { bytes, contentType } = typeof content === 'string'
    ? {
        bytes: encoder === undefined ? content : encodeTransfer(content, encoder, line),
        contentType: type ?? typeOfFile(fileName) ?? part.fallbackType,
      }
    : writeParts(content, type ?? 'multipart/mixed', escape)

  const lines: string[] = []
  if (!given('content-disposition') && (isInForm || name !== undefined || fileName !== undefined)) {
    const nameParameter = name === undefined ? '' : `; name="${escape(name)}"`
    const fileParameter = fileName === undefined ? '' : `; filename="${escape(fileName)}"`
    lines.push(`Content-Disposition: ${isInForm ? 'form-data' : 'attachment'}${nameParameter}${fileParameter}`)
  }
  if (contentType !== undefined) lines.push(`Content-Type: ${contentType}`)
  if (encoder && !given('content-transfer-encoding')) lines.push(`Content-Transfer-Encoding: ${encoder}`)
  return [...lines, ...headers.filter(header => !hasName(header, 'content-type')), '', bytes].join('\r\n')
}

function hasName(header: string, lowerCaseName: string): boolean {
  return header.toLowerCase().startsWith(`${lowerCaseName}:`)
}

function typeOfFile(fileName: string | undefined): string | undefined {
  return TYPES.get(/\.(\w+)$/.exec(fileName ?? '')?.[1]?.toLowerCase() ?? '')
}

function escapeAsBrowsers(name: string): string {
  return name.replace(/["\r\n]/g, encodeURIComponent)
}

function escapeWithBackslashes(name: string): string {
  return name.replace(/["\\]/g, '\\$&')
}

import * as z from 'zod'
import { quote } from '#shared/format.ts'
import { firstHeader, without, type HeaderPairs } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import { writeForm } from './curl-form.ts'
import { fileReaderOf, needsFile, type FileReader } from './curl-input.ts'
import { readOptions, type Option } from './curl-options.ts'
import * as part from './record.ts'
import { splitCommands, type Command } from './shell-words.ts'

const HTTP_VERSIONS = new Map([
  ['http1.0', '1.0'],
  ['http1.1', '1.1'],
  ['http2', '2.0'],
  ['http2-prior-knowledge', '2.0'],
  ['http3', '3.0'],
  ['http3-only', '3.0'],
])

interface Body {
  bytes: string
  /** The method, unless the command names one. */
  method: string
  contentType?: string
  /** Its type then has the boundary, and takes the place of the command's own header. */
  isForm?: boolean
  note?: string | undefined
}

const head = z.object({ method: part.method, url: part.target, rawHeaders: part.headerPairs })

/** The requests that curl would send, less the User-Agent and Accept that it adds by itself. `text` has a character for each byte. */
export function parseCurl(text: string, window: part.TextWindow): part.Parsed {
  // A window ends anywhere, so its last line is left for the next.
  const whole = window.isLast ? text : text.slice(0, Math.max(text.lastIndexOf('\n'), text.lastIndexOf('\r', text.length - 2)) + 1)
  const script = whole.replace(/\r\n?/g, '\n').replace(/^\s*\$ /, prompt => prompt.slice(0, -2))
  const { commands, nextLine, isForCmd } = splitCommands(script, window)
  // What is piped into curl is its input, and what curl is piped into does not matter.
  const wanted = commands.filter((command, index) => isCurl(command) || (!command.input && commands[index + 1]?.input !== command))
  const bytes = nextLine === undefined ? text.length : offsetAfterLines(text, nextLine - window.firstLine)
  return { requests: wanted.map(toRequest), reached: { bytes, line: nextLine ?? window.firstLine, isForCmd } }
}

function offsetAfterLines(text: string, count: number): number {
  const lineEnd = /\r\n?|\n/g
  for (let line = 0; line < count; line++) lineEnd.exec(text)
  return lineEnd.lastIndex
}

function isCurl({ words }: Command): boolean {
  return /^curl(?:\.exe)?$/.test(words[0]?.text ?? '')
}

function toRequest(command: Command): part.ImportedRequest {
  const [{ text: program, line } = { text: '', line: 1 }, ...words] = command.words
  if (!isCurl(command)) throw badLine(line, `${quote(program)} is not curl. If this line goes on from the one above, end that one with a backslash.`)
  const options = readOptions(words)
  const last = (name: string): string | undefined => options.findLast(option => option.name === name)?.value
  const readFile = fileReaderOf(command)

  const givenHeaders = readHeaders(options, readFile)
  const content = bodyOf(options, givenHeaders, readFile)
  const isInQuery = last('get') !== undefined && content?.method === 'POST' && !content.isForm
  const body = isInQuery ? undefined : content
  const given = urlOf(options, line)
  const url = isInQuery && content.bytes ? `${given}${given.includes('?') ? '&' : '?'}${content.bytes}` : given
  const method = last('request') ?? (last('head') !== undefined ? 'HEAD' : body?.method ?? 'GET')
  const rawHeaders = headersOf(options, givenHeaders, body)
  return {
    ...part.COMPLETE,
    head: { ...part.check(head, { method, url, rawHeaders }, `Line ${line}`), httpVersion: versionOf(options, url) },
    body: new Uint8Array(Buffer.from(body?.bytes ?? '', 'latin1')),
    note: body?.note,
  }
}

function versionOf(options: Option[], url: string): string {
  const flag = options.findLast(({ name }) => HTTP_VERSIONS.has(name))?.name ?? ''
  // Without TLS, --http2 sends an HTTP/1.1 request that offers an upgrade.
  if (flag === 'http2' && /^http:/i.test(url)) return '1.1'
  return HTTP_VERSIONS.get(flag) ?? '1.1'
}

function urlOf(options: Option[], line: number): string {
  const [url, another] = options.filter(({ name }) => name === 'url')
  if (!url) throw badLine(line, 'the curl command has no URL.')
  if (another) throw badLine(another.line, `${quote(another.value)} would be a second URL. Check the quotes before it.`)
  // Browsers escape the brackets that curl would otherwise expand.
  return url.value.replace(/#.*/s, '').replace(/\\([[\]{}])/g, '$1').replace(/^(?![a-z][a-z\d+.-]*:\/\/)/i, 'http://')
}

/** The -H options. "Name:" removes a header that curl would add, and "Name;" sends an empty one. */
interface GivenHeaders {
  sent: HeaderPairs
  removed: Set<string>
}

function readHeaders(options: Option[], readFile: FileReader): GivenHeaders {
  const given: GivenHeaders = { sent: [], removed: new Set() }
  for (const { value, line } of options.filter(({ name }) => name === 'header')) {
    const texts = value.startsWith('@') ? readFile(value.slice(1), line).split(/[\r\n]/).filter(Boolean) : [value]
    for (const text of texts) {
      const [, name, separator, content = ''] = /^([^:;]+)(:|;$)[ \t]*(.*)$/s.exec(text) ?? []
      if (!name) throw badLine(line, `${quote(text)} is not a header. Write "Name: value".`)
      if (separator === ':' && content === '') given.removed.add(name.toLowerCase())
      else given.sent.push([name, content])
    }
  }
  return given
}

function headersOf(options: Option[], { sent, removed }: GivenHeaders, body: Body | undefined): HeaderPairs {
  const implied = new Map<string, string>()
  for (const { name, value, line } of options) {
    if (name === 'user') implied.set('Authorization', `Basic ${btoa(value.includes(':') ? value : `${value}:`)}`)
    if (name === 'oauth2-bearer') implied.set('Authorization', `Bearer ${value}`)
    if (name === 'user-agent') implied.set('User-Agent', value)
    if (name === 'referer') implied.set('Referer', value.replace(/;auto$/, ''))
    if (name === 'json') implied.set('Accept', 'application/json')
    if (name === 'cookie' && !value.includes('=')) throw needsFile(line, value)
    if (name === 'cookie') implied.set('Cookie', [implied.get('Cookie'), value].filter(Boolean).join('; '))
  }
  if (body?.contentType) implied.set('Content-Type', body.contentType)

  const isOpen = (name: string): boolean => !removed.has(name) && firstHeader(sent, name) === undefined
  const headers = [...sent, ...[...implied].filter(([name, value]) => value !== '' && isOpen(name.toLowerCase()))]
  return body?.isForm ? [...without(headers, 'content-type'), ['Content-Type', body.contentType ?? '']] : headers
}

function bodyOf(options: Option[], headers: GivenHeaders, readFile: FileReader): Body | undefined {
  const field = options.find(({ name }) => name === 'form' || name === 'form-string')
  const upload = options.find(({ name }) => name === 'upload-file')
  const data = options.filter(({ name }) => name.startsWith('data') || name === 'json')
  const [, second] = [field, upload, data[0]].filter(Boolean)
  if (second) throw badLine(second.line, 'curl sends only one of a form (-F), data (-d) and a file (-T). Keep one.')

  if (field) {
    const givenType = firstHeader(headers.sent, 'content-type')
      ?? (headers.removed.has('content-type') ? '' : undefined)
    const form = writeForm(options, givenType, readFile)
    return { ...form, method: 'POST', isForm: true }
  }
  if (upload) {
    if (upload.value !== '-' && upload.value !== '.') throw needsFile(upload.line, upload.value)
    return { bytes: readFile('-', upload.line), method: 'PUT' }
  }
  if (data.length === 0) return undefined
  const pieces = data.map((option, index) => {
    const separator = index === 0 || option.name === 'json' ? '' : '&'
    return separator + dataOf(option, readFile)
  })
  const isJson = data.some(({ name }) => name === 'json')
  const contentType = isJson ? 'application/json' : 'application/x-www-form-urlencoded'
  return { bytes: pieces.join(''), method: 'POST', contentType }
}

function dataOf({ name, value, line }: Option, readFile: FileReader): string {
  if (name === 'data-urlencode') return urlEncoded(value, line, readFile)
  if (name === 'data-raw' || !value.startsWith('@')) return value
  const bytes = readFile(value.slice(1), line)
  return name === 'data-binary' || name === 'json' ? bytes : bytes.replace(/[\0\r\n]/g, '')
}

/** `content`, `name=content` or `name@file`, where the name may be empty. */
function urlEncoded(value: string, line: number, readFile: FileReader): string {
  const at = value.includes('=') ? value.indexOf('=') : value.indexOf('@')
  const rest = value.slice(at + 1)
  const content = value[at] === '@' ? readFile(rest, line) : rest
  const encoded = content.replace(/[^\w.~-]/g, byte => byte === ' ' ? '+' : percentEncodeByte(byte))
  return at > 0 ? `${value.slice(0, at)}=${encoded}` : encoded
}

import * as z from 'zod'
import { quote } from '#shared/format.ts'
import { firstHeader, type HeaderPairs } from '#shared/headers.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import { readOptions, type Option } from './curl-options.ts'
import { writeMultipart } from './multipart.ts'
import * as part from './record.ts'
import { splitCommands, unescapeBytes, type Command } from './shell-words.ts'

const FORM_BOUNDARY = '------------------------taplineimport'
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

  const { bytes, contentType } = bodyOf(options, command.input)
  const isInQuery = last('get') !== undefined
  const body = isInQuery ? undefined : bytes
  const given = urlOf(options, line)
  const url = isInQuery && bytes ? `${given}${given.includes('?') ? '&' : '?'}${bytes}` : given
  const method = last('request') ?? (last('head') !== undefined ? 'HEAD' : body === undefined ? 'GET' : 'POST')
  const rawHeaders = headersOf(options, body === undefined ? undefined : contentType)
  return { ...part.COMPLETE, head: { ...part.check(head, { method, url, rawHeaders }, `Line ${line}`), httpVersion: '1.1' }, body: new Uint8Array(Buffer.from(body ?? '', 'latin1')) }
}

function urlOf(options: Option[], line: number): string {
  const [url, another] = options.filter(({ name }) => name === 'url')
  if (!url) throw badLine(line, 'the curl command has no URL.')
  if (another) throw badLine(another.line, `${quote(another.value)} would be a second URL. Check the quotes before it.`)
  // Browsers escape the brackets that curl would otherwise expand.
  return url.value.replace(/#.*/s, '').replace(/\\([[\]{}])/g, '$1').replace(/^(?![a-z][a-z\d+.-]*:\/\/)/i, 'http://')
}

function headersOf(options: Option[], contentType: string | undefined): HeaderPairs {
  const explicit: HeaderPairs = []
  const removed = new Set<string>()
  const implied = new Map<string, string>()
  for (const { name, value, line } of options) {
    if (name === 'user') implied.set('Authorization', `Basic ${btoa(value.includes(':') ? value : `${value}:`)}`)
    if (name === 'oauth2-bearer') implied.set('Authorization', `Bearer ${value}`)
    if (name === 'user-agent') implied.set('User-Agent', value)
    if (name === 'referer') implied.set('Referer', value)
    if (name === 'json') implied.set('Accept', 'application/json')
    if (name === 'cookie' && !value.includes('=')) throw needsFile(line, value)
    if (name === 'cookie') implied.set('Cookie', [implied.get('Cookie'), value].filter(Boolean).join('; '))
    if (name !== 'header') continue

    const [, header, separator, content = ''] = /^([^:;]+)(:|;$)[ \t]*(.*)$/s.exec(value) ?? []
    if (!header) throw value.startsWith('@') ? needsFile(line, value) : badLine(line, `${quote(value)} is not a header. Write "Name: value".`)
    if (separator === ':' && content === '') removed.add(header.toLowerCase())
    else explicit.push([header, content])
  }
  if (contentType) implied.set('Content-Type', contentType)
  return [...explicit, ...[...implied].filter(([name]) => !removed.has(name.toLowerCase()) && firstHeader(explicit, name.toLowerCase()) === undefined)]
}

function bodyOf(options: Option[], input: Command | undefined): { bytes?: string, contentType?: string } {
  const form = options.filter(({ name }) => name.startsWith('form')).map(({ name, value, line }) => {
    const [, field = '', content = ''] = /^([^=]*)=?(.*)$/s.exec(value) ?? []
    if (name === 'form' && /^[@<]/.test(content)) throw needsFile(line, content)
    return { name: field, value: name === 'form' ? content.replace(/^"(.*)"$/s, '$1') : content }
  })
  if (form.length > 0) return { bytes: writeMultipart(form, FORM_BOUNDARY), contentType: `multipart/form-data; boundary=${FORM_BOUNDARY}` }

  const data = options.filter(({ name }) => /^(?:data|json|upload-file)/.test(name))
  if (data.length === 0) return {}
  const isJson = data.some(({ name }) => name === 'json')
  return { bytes: data.map(option => dataOf(option, input)).join(isJson ? '' : '&'), contentType: isJson ? 'application/json' : 'application/x-www-form-urlencoded' }
}

function dataOf({ name, value, line }: Option, input: Command | undefined): string {
  if (name === 'data-raw') return value
  const [program, format, ...more] = input?.words ?? []
  if (name === 'data-binary' && value === '@-' && program?.text === 'printf' && format && more.length === 0) return unescapeBytes(format.text.replaceAll('%%', '%'))
  if (name === 'upload-file' || (name === 'data-urlencode' ? /^[^=]*@/ : /^@/).test(value)) throw needsFile(line, value)
  if (name !== 'data-urlencode') return value

  const equals = value.indexOf('=')
  const encoded = value.slice(equals + 1).replace(/[^\w.~-]/g, byte => byte === ' ' ? '+' : percentEncodeByte(byte))
  return (equals > 0 ? value.slice(0, equals + 1) : '') + encoded
}

function needsFile(line: number, value: string): Error {
  return badLine(line, `curl would read ${quote(value)} from your machine, which Tapline cannot. Put its content in the command.`)
}

import { isUtf8 } from 'node:buffer'
import { Readable } from 'node:stream'
import { walkJson } from '#shared/json-text.ts'
import { Refusal } from '../../errors.ts'
import { asPlainBytes, badLine } from '../saved-file.ts'
import { parseCurl } from './curl.ts'
import { parseHar } from './har.ts'
import { parseHttpFile } from './http-file.ts'
import { parseJsonl, parseRecords } from './jsonl.ts'
import { parseJsonAt, type ImportedRequest } from './record.ts'

/** Reads a file of requests, telling its format by its content. */
export async function parseImport(file: Buffer): Promise<ImportedRequest[]> {
  const bytes = Buffer.concat(await Array.fromAsync(asPlainBytes(Readable.from([file]))))
  // Comments before the content become blank, which keeps the line numbers.
  const start = bytes.toString('latin1', 0, 65_536)
  const preamble = /^(?:[ \t\r\n]|#.*|\/\/.*)*/.exec(start)?.[0] ?? ''
  bytes.write(preamble.replace(/[^\r\n]/g, ' '), 'latin1')
  const requests = await chooseParser(start.slice(preamble.length))(bytes)
  if (requests.length === 0) throw new Refusal(400, 'There is no request in this file. Send HAR, JSONL, a .http file or a curl command.')
  return requests
}

function chooseParser(start: string): (bytes: Buffer) => ImportedRequest[] | Promise<ImportedRequest[]> {
  if (/^[{[]/.test(start)) return bytes => parseJson(toText(bytes))
  if (/^(?:\$ )?(?:curl(?:\.exe)?|printf)(?:\s|$)/.test(start)) return bytes => parseCurl(bytes.toString('latin1'))
  if (start.startsWith('id,seq,')) throw badLine(1, 'CSV is for spreadsheets and does not keep every byte. Export and import JSONL or HAR.')
  return bytes => parseHttpFile(bytes.toString('latin1'))
}

function parseJson(text: string): ImportedRequest[] {
  const firstLine = /[^\r\n]*/y
  firstLine.lastIndex = text.search(/\S/)
  const line = firstLine.exec(text)?.[0] ?? ''
  if (/^\{(?!\s*"log")/.test(line) && line.length < text.trim().length && (!walkJson(line) || /^\s*\{/.test(text.slice(firstLine.lastIndex)))) return parseJsonl(text)

  const document = parseJsonAt(text) as object
  if ('log' in document) return parseHar(document, text)
  return Array.isArray(document) || line.length < text.trim().length ? parseRecords([document].flat()) : parseJsonl(text)
}

/** JSON is UTF-8. Guessing at a code page could change a body without anybody noticing. */
function toText(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString()
  const line = bytes.toString('latin1').split('\n').findIndex(text => !isUtf8(Buffer.from(text, 'latin1')))
  throw badLine(line + 1, 'the text is not valid UTF-8. Save the file as UTF-8 and send it again.')
}

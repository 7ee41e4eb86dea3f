// The encodings of a MIME part (RFC 2045, section 6), with the line breaks where curl puts them.
import { quote } from '#shared/format.ts'
import { percentEncodeByte } from '#shared/request-target.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'

const MAX_LINE_LENGTH = 76

/** `bytes` and the result have a character for each byte. `line` is the command's, for an error. */
export function encodeTransfer(bytes: string, encoding: string, line: number): string {
  if (encoding === 'base64') return btoa(bytes).replace(/.{76}(?!$)/g, '$&\r\n')
  if (encoding === 'quoted-printable') return bytes.split('\r\n').map(toQuotedPrintable).join('\r\n')
  if (encoding === '7bit' && /[\x80-\xFF]/.test(bytes)) throw badLine(line, 'a part with encoder=7bit must be ASCII.')
  if (['7bit', '8bit', 'binary'].includes(encoding)) return bytes
  throw badLine(line, `${quote(encoding)} is not an encoder. curl has binary, 8bit, 7bit, base64 and quoted-printable.`)
}

function toQuotedPrintable(line: string): string {
  let rest = line.replace(/[^\t -<>-~]|[\t ]$/g, byte => percentEncodeByte(byte).replace('%', '='))
  const lines: string[] = []
  while (rest.length > MAX_LINE_LENGTH) {
    // The "=" that marks the break takes a column, and an escape is not split.
    const start = rest.slice(0, MAX_LINE_LENGTH - 1).replace(/=.?$/, '')
    lines.push(start)
    rest = rest.slice(start.length)
  }
  return [...lines, rest].join('=\r\n')
}

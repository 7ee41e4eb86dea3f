import { createHash } from 'node:crypto'

const DASHES = '-'.repeat(24)
const BOUNDARY = `${DASHES}taplineimport`

export interface FormField {
  name: string
  value: string
  fileName?: string | undefined
  contentType?: string | undefined
}

/** A form for a file that lists the fields and not the bytes. Names are escaped as browsers do it. */
export function writeMultipart(fields: FormField[], boundary: string): string {
  const quoted = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`
  const parts = fields.map(({ name, value, fileName, contentType }) => [
    `--${boundary}`,
    `Content-Disposition: form-data; name=${quoted(name)}${fileName === undefined ? '' : `; filename=${quoted(fileName)}`}`,
    ...contentType ? [`Content-Type: ${contentType}`] : [],
    '',
    `${value}\r\n`,
  ].join('\r\n'))
  return `${parts.join('')}--${boundary}--\r\n`
}

/** A boundary that is in none of the texts. It is not random, so that importing twice gives equal bodies. */
export function unusedBoundary(texts: string[]): string {
  if (!texts.some(text => text.includes(BOUNDARY))) return BOUNDARY
  const digest = texts.reduce((hash, text) => hash.update(text), createHash('sha256')).digest('hex')
  return DASHES + digest.slice(0, 16)
}

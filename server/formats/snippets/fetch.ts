import { firstHeader } from '#shared/headers.ts'
import { Refusal } from '../../base/errors.ts'
import { asReadableText, byteLiteral, textLiteral, type Resend, type SnippetWriter } from './snippet.ts'

/** For a browser or for Node. */
export const fetch: SnippetWriter = (resend) => {
  const { method, url, headers } = resend
  const body = bodyExpression(resend)
  if (/^(?:CONNECT|TRACE|TRACK)$/i.test(method) || (body && /^(?:GET|HEAD)$/i.test(method))) {
    throw new Refusal(400, `fetch cannot send a ${method} request${body ? ' with a body' : ''}. Use curl or Python for this one.`)
  }
  return [
    ...Buffer.isBuffer(resend.body) ? [] : [`// Download the body first, as ${resend.body.file}`],
    `await fetch(${byteLiteral(url)}, {`,
    `  method: ${byteLiteral(method)},`,
    '  headers: [',
    ...headers.map(pair => `    [${pair.map(byteLiteral).join(', ')}],`),
    '  ],',
    ...body ? [`  body: ${body},`] : [],
    '})\n',
  ].join('\n')
}

function bodyExpression({ body, headers }: Resend): string | undefined {
  if (!Buffer.isBuffer(body)) return `await (await import('node:fs/promises')).readFile('${body.file}')`
  if (body.length === 0) return undefined
  const text = asReadableText(body)
  if (text === undefined) return `Uint8Array.from(atob('${body.toString('base64')}'), byte => byte.charCodeAt(0))`
  // For a string, fetch would add a Content-Type that the request did not have.
  return firstHeader(headers, 'content-type') === undefined ? `new TextEncoder().encode(${textLiteral(text)})` : textLiteral(text)
}

import { asReadableText, byteLiteral, textLiteral, type Resend, type SnippetWriter } from './snippet.ts'

/** On http.client, which needs no package and keeps the case, order and repeats of headers. */
export const python: SnippetWriter = ({ method, url, headers, body }) => {
  const { protocol, host } = new URL(url)
  const target = url.replace(/^[^:]+:\/\/[^/?#]*\/?/, '/').replace(/#.*/s, '')
  const hasLength = !Buffer.isBuffer(body) || body.length > 0 || /^P(?:OST|UT|ATCH)$/.test(method)
  return [
    'import http.client',
    '',
    `body = ${bodyExpression(body)}`,
    `connection = http.client.${protocol === 'https:' ? 'HTTPS' : 'HTTP'}Connection(${byteLiteral(host)})`,
    `connection.putrequest(${byteLiteral(method)}, ${byteLiteral(target)}, skip_accept_encoding=True)`,
    ...headers.map(pair => `connection.putheader(${pair.map(byteLiteral).join(', ')})`),
    ...hasLength ? [`connection.putheader('Content-Length', len(body))`] : [],
    'connection.endheaders(body)',
    'response = connection.getresponse()',
    'print(response.status, response.read())\n',
  ].join('\n')
}

function bodyExpression(body: Resend['body']): string {
  if (!Buffer.isBuffer(body)) return `open('${body.file}', 'rb').read()  # Download the body first, under this name`
  const text = asReadableText(body)
  return text === undefined || text.length === body.length ? `b${byteLiteral(body.toString('latin1'))}` : `${textLiteral(text)}.encode()`
}

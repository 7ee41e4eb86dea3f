import { firstHeader } from '#shared/headers.ts'
import { shellQuote } from '#shared/shell.ts'
import { asReadableText, type SnippetWriter } from './snippet.ts'

/** Linux refuses an argument of more than 128 KiB. `printf` is part of the shell, and has no such limit. */
const MAX_ARGUMENT_BYTES = 100_000

/** For any POSIX shell. */
export const curl: SnippetWriter = ({ method, url, headers, body }) => {
  const { pipe = '', data } = bodyOptions(body)
  const methodOption = method === 'HEAD' && !data ? ['--head'] : method === (data ? 'POST' : 'GET') ? [] : ['-X', shellQuote(method)]
  // curl would expand brackets in the URL and fold its dot segments.
  const urlOptions = [.../[[\]{}]/.test(url) ? ['--globoff'] : [], .../\/\.\.?(?:[/?]|$)/.test(url) ? ['--path-as-is'] : []]
  // "Name:" removes a header that curl would add, and "Name;" sends an empty one.
  const unwanted = ['User-Agent', 'Accept', ...data ? ['Content-Type'] : []].filter(name => firstHeader(headers, name.toLowerCase()) === undefined)
  return `${pipe}${[
    ['curl', ...methodOption, ...urlOptions, word(url)].join(' '),
    ...headers.map(([name, value]) => `-H ${word(value === '' ? `${name};` : `${name}: ${value}`)}`),
    ...unwanted.map(name => `-H '${name}:'`),
    ...data ? [data] : [],
  ].join(' \\\n  ')}\n`
}

function bodyOptions(body: Buffer | { file: string }): { pipe?: string, data?: string } {
  if (!Buffer.isBuffer(body)) return { pipe: `# Download the body first, as ${body.file}\n`, data: `--data-binary @${body.file}` }
  if (body.length === 0) return {}
  const text = body.length <= MAX_ARGUMENT_BYTES ? asReadableText(body) : undefined
  return text === undefined ? { pipe: `${printf(body.toString('latin1'))} | `, data: '--data-binary @-' } : { data: `--data-raw ${shellQuote(text)}` }
}

function word(bytes: string): string {
  const text = asReadableText(Buffer.from(bytes, 'latin1'))
  return text === undefined ? `"$(${printf(bytes)})"` : shellQuote(text)
}

/** A leading hyphen is escaped too, or it would be read as an option. */
function printf(bytes: string): string {
  return `printf '${bytes.replace(/[^ -~]|['%\\]|^-/g, byte => `\\${byte.charCodeAt(0).toString(8).padStart(3, '0')}`)}'`
}

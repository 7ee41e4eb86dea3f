import { quote } from '#shared/format.ts'
import { badLine } from '../../inspect/wire/saved-file.ts'
import type { Word } from './shell-words.ts'

/** An option by its long name. A URL is the option `url`. */
export interface Option {
  name: string
  value: string
  line: number
}

const SHORT: Record<string, string> = {
  'A': 'user-agent', 'b': 'cookie', 'c': 'cookie-jar', 'D': 'dump-header', 'd': 'data', 'E': 'cert', 'e': 'referer',
  'F': 'form', 'f': 'fail', 'G': 'get', 'g': 'globoff', 'H': 'header', 'I': 'head', 'i': 'include',
  'J': 'remote-header-name', 'k': 'insecure', 'L': 'location', 'm': 'max-time', 'N': 'no-buffer', 'O': 'remote-name',
  'o': 'output', 'q': 'disable', 'S': 'show-error', 's': 'silent', 'T': 'upload-file', 'u': 'user', 'v': 'verbose',
  'w': 'write-out', 'X': 'request', 'x': 'proxy', '0': 'http1.0', '4': 'ipv4', '6': 'ipv6', '#': 'progress-bar',
}

// Those that do not change the request are listed so that they can be passed over. Any other might, and is refused.
const WITH_VALUE = new Set(`url request header user user-agent referer cookie oauth2-bearer data data-ascii data-binary
  data-raw data-urlencode json form form-string upload-file output write-out dump-header cookie-jar max-time
  connect-timeout retry retry-delay retry-max-time max-redirs limit-rate proxy noproxy resolve connect-to cacert capath
  cert key`.split(/\s+/))
const FLAGS = new Set(`get head form-escape http0.9 http1.0 http1.1 http2 http2-prior-knowledge http3 http3-only
  compressed basic disable silent show-error verbose include insecure location location-trusted fail fail-with-body
  globoff path-as-is no-buffer no-progress-meter progress-bar remote-name remote-header-name retry-all-errors
  retry-connrefused tlsv1.2 tlsv1.3 ipv4 ipv6`.split(/\s+/))

export function readOptions(words: Word[]): Option[] {
  const options: Option[] = []
  const rest = [...words].reverse()
  for (let word = rest.pop(); word; word = rest.pop()) {
    const { text, line } = word
    if (!text.startsWith('-')) {
      options.push({ name: 'url', value: text, line })
      continue
    }
    const isLong = text.startsWith('--')
    const name = isLong ? text.slice(2) : SHORT[text.charAt(1)] ?? ''
    const attached = isLong ? '' : text.slice(2)
    if (FLAGS.has(name)) {
      options.push({ name, value: '', line })
      if (attached) rest.push({ text: `-${attached}`, line })
      continue
    }
    if (!WITH_VALUE.has(name)) throw badLine(line, `Tapline does not know the curl option ${quote(isLong ? text : text.slice(0, 2))}. Remove it.`)
    const value = attached || rest.pop()?.text
    if (value === undefined) throw badLine(line, `${text} needs a value.`)
    options.push({ name, value, line })
  }
  return options
}

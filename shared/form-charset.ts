// Where a form says which charset its fields are in.
import { headerParameter } from './headers.ts'
import { knownEncoding } from './text-encoding.ts'

/** Browsers fill this field in with the charset that they used (RFC 7578, section 4.6). */
const STANDARD_FIELD = '_charset_'

/** PayPal's and Alipay's, the older Alipay's, Tenpay's and UnionPay's. In another form, each can be mere data. */
const PROVIDERS_FIELDS = ['charset', '_input_charset', 'input_charset', 'encoding']

const MAY_DECLARE = /(?:charset_?|encoding)=/

export interface FormEvidence {
  contentType: string | undefined
  valueOf: (name: string) => string | undefined
  /** Whether it has bytes past ASCII, and they are all valid UTF-8. Text in another charset seldom is. */
  looksLikeUtf8: () => boolean
}

/** Undefined if the form names no charset that is known. */
export function formCharset({ contentType, valueOf, looksLikeUtf8 }: FormEvidence): string | undefined {
  const standard = encodingInField(valueOf(STANDARD_FIELD))
  if (standard) return standard

  const inHeader = knownEncoding(headerParameter(contentType, 'charset') ?? '')
  // Many clients add "charset=UTF-8" to whatever they send, so a field may still correct that.
  if (inHeader && inHeader !== 'utf-8') return inHeader

  const inField = PROVIDERS_FIELDS.map(name => encodingInField(valueOf(name))).find(Boolean)
  return inField && !looksLikeUtf8() ? inField : inHeader
}

/** For a query or a URL-encoded form. Without `looksLikeUtf8`, its escapes are judged. */
export function urlEncodedCharset(
  encoded: string,
  contentType: string | undefined,
  looksLikeUtf8 = (): boolean => hasUtf8Escapes(encoded),
): string | undefined {
  const mayDeclare = MAY_DECLARE.test(encoded)
  const valueOf = (name: string): string | undefined =>
    mayDeclare ? new RegExp(`(?:^|&)${name}=([^&]{1,40})`).exec(encoded)?.[1]?.replace(/%2D/gi, '-') : undefined
  return formCharset({ contentType, valueOf, looksLikeUtf8 })
}

function hasUtf8Escapes(encoded: string): boolean {
  if (!/%[89a-f][\da-f]/i.test(encoded)) return false
  try {
    decodeURIComponent(encoded.replace(/%(?![\da-f]{2})/gi, ''))
    return true
  }
  catch {
    return false
  }
}

/** A field that could be read as ASCII is not in UTF-16, whatever it says. */
function encodingInField(label: string | undefined): string | undefined {
  const encoding = label ? knownEncoding(label) : undefined
  return encoding?.startsWith('utf-16') ? undefined : encoding
}

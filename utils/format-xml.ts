const MAX_INDENT = 40

// A comment, CDATA, a tag whose attributes may hold ">", or text. An unclosed one runs to the end, which keeps this linear.
const TOKEN = /<!--[^]*?(?:-->|$)|<!\[CDATA\[[^]*?(?:\]\]>|$)|<(?:[^>"']+|"[^"]*"?|'[^']*'?)*>?|[^<]+/g

/** Indents XML as text. Entities, prefixes and quotes stay as they were sent, and broken XML is laid out as far as it goes. */
export function formatXml(xml: string): string {
  const tokens = xml.match(TOKEN) ?? []
  const lines: string[] = []
  let depth = 0
  for (let index = 0; index < tokens.length; index++) {
    const [token = '', next = '', afterNext = ''] = tokens.slice(index, index + 3)
    if (token.trim() === '') continue
    if (token.startsWith('</')) depth = Math.max(depth - 1, 0)
    const indent = '  '.repeat(Math.min(depth, MAX_INDENT))
    const opens = /^<[^/!?]/.test(token) && !token.endsWith('/>')
    // An element with nothing but text stays on one line.
    const length = !opens ? 1 : next.startsWith('</') ? 2 : /^(?:[^<]|<!\[)/.test(next) && afterNext.startsWith('</') ? 3 : 1
    lines.push(indent + tokens.slice(index, index + length).join('').trim())
    if (opens && length === 1) depth++
    index += length - 1
  }
  return lines.join('\n')
}

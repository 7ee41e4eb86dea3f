/** The habits of senders that Tapline tolerates although HTTP does not allow them, each with what a person is told. */
export const QUIRKS = {
  'bytes-before-request': 'Spaces, NUL bytes or a byte order mark came before the request line.',
  'unknown-method': 'The method is not a standard one.',
  'extra-whitespace': 'The request line has tabs or extra spaces.',
  'non-ascii-url': 'The URL has bytes past ASCII that are not percent-encoded.',
  'space-in-url': 'The URL has a space that is not percent-encoded.',
  'control-byte-in-url': 'The URL has a control character that is not percent-encoded.',
  'no-leading-slash': 'The URL does not begin with a slash.',
  'extra-leading-slash': 'The URL begins with more than one slash.',
  'no-question-mark': 'The query follows the capture URL without a question mark.',
  'no-version': 'The request line names no HTTP version.',
  'odd-version': 'The HTTP version is unknown, or is spelled in an unusual way.',
  'odd-line-end': 'A line does not end with exactly CR LF.',
  'folded-header': 'A header goes on in an indented line.',
  'space-before-colon': 'A header has a space between its name and its colon.',
  'odd-header-name': 'A header\'s name has a character that HTTP does not allow.',
  'line-without-name': 'A line among the headers is not "Name: value".',
  'control-byte-in-header': 'A header\'s value has a control character.',
  'repeated-content-length': 'The same Content-Length is given more than once.',
  'identity-encoding': 'Transfer-Encoding is empty or "identity", which is taken as none.',
  'odd-chunk-size': 'The size of a chunk is followed by spaces, or by an extension that HTTP does not allow.',
  'bytes-after-body': 'Bytes followed the body, and were left out.',
  'odd-syntax': 'The request is not quite valid HTTP/1.1.',
} as const

export type Quirk = keyof typeof QUIRKS

export function isQuirk(name: string): name is Quirk {
  return Object.hasOwn(QUIRKS, name)
}

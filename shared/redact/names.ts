// Decides by the words of a name whether its value is a credential.
const anyOf = (words: string): string => `(?:${words.trim().split(/\s+/).join('|')})`
const setOf = (words: string): Set<string> => new Set(words.trim().split(/\s+/))

const KEY_KINDS = anyOf(`
  api access account app auth client encryption functions hmac license master private secret session signing ssh
  subscription`)

/** These three are tried on a name in lower case, without its punctuation. */
const SECRET_ENDING = new RegExp(`${anyOf(`
  token secrets? passwords? passwd passphrase passcode credentials? authorization cookies? codeverifier
  ${KEY_KINDS}keys? (?:access|api|auth|bearer|refresh|session)tokens (?:basic|http|proxy)auth
  (?:admin|db|ftp|mail|root|smtp|user)(?:pass|pwd?)`)}$`)
const SECRET_ALONE = /^(?:x?auth|jwt|pwd|pass)$/
const HARMLESS_ENDING = new RegExp(`${anyOf(`
  (?:progress|page|next|continuation|sync|validation)token allowcredentials
  ^(?:by|boarding|first|second|last|multi|single|render|low|high|tests?|num|must)pass`)}$`)

/** Too short to look for inside a word: `bypass` and `compass` are harmless. */
const SECRET_LAST_WORDS = setOf('pass pwd pw psw pswd jwt creds')

/** After a secret name, these say which copy or form of the secret it is. */
const QUALIFIERS = setOf(`
  confirmation confirm confirmed repeat repeated retype again verify new old current previous base b value val string
  str text plain plaintext raw hex encoded encrypted enc hash digest data json pem prod production staging dev test
  live primary secondary backup`)

/** These make a name secret from any place in it, unless a later word says that it is only about the secret. */
const STRONG_WORDS = setOf('password passwd passphrase secret')
const METADATA = setOf(`
  hint policy length len min max strength score rule rules requirements regex pattern format type types kind name
  names id ids arn ref url uri link path file dir stdin env var field label placeholder prompt message error errors
  help description title required enabled disabled set changed change updated created modified expires expiry
  expiration expired age ttl at date time count attempts reset status state version scanning provider manager store
  method mode algorithm authentication auth login protected question santa source location size last rotation`)

/** Every built-in secret name has one of these in it. */
const BUILT_IN_HINT = 'pass|pw|psw|token|secret|cred|auth|cookie|key|jwt|verifier'

const MAX_NAME_LENGTH = 256
const MAX_CACHED = 4096

export class SecretNames {
  readonly #own: Set<string>
  readonly #verdicts = new Map<string, boolean>()

  constructor(own: string[]) {
    this.#own = new Set(own.map(plain))
    this.#own.delete('')
  }

  /** The source of a pattern that matches somewhere in every secret name, whatever its case. */
  get hint(): string {
    const own = [...this.#own].map(name => [...name.slice(0, 4)].join('[^a-z\\d]{0,4}'))
    return [BUILT_IN_HINT, ...own].join('|')
  }

  has(given: string): boolean {
    const name = given.slice(-MAX_NAME_LENGTH)
    let verdict = this.#verdicts.get(name)
    if (verdict !== undefined) return verdict
    // A form writes a nested field as user[password] or credentials[user].
    verdict = this.#isOwn(name) || name.split('[').some(part => this.#isOwn(part) || isBuiltIn(part))
    if (this.#verdicts.size < MAX_CACHED) this.#verdicts.set(name, verdict)
    return verdict
  }

  #isOwn(name: string): boolean {
    if (this.#own.size === 0) return false
    const lastPart = name.slice(name.lastIndexOf('.') + 1)
    return this.#own.has(plain(name)) || this.#own.has(plain(lastPart))
  }
}

const MAY_BE_BUILT_IN = new RegExp(BUILT_IN_HINT, 'i')

function isBuiltIn(name: string): boolean {
  if (!MAY_BE_BUILT_IN.test(name.replace(/[^a-z]/gi, ''))) return false
  const words = wordsOf(name)
  if (hasStrongWord(name, words)) return true
  while (QUALIFIERS.has(words.at(-1) ?? '')) words.pop()
  const joined = words.join('')
  if (HARMLESS_ENDING.test(joined)) return false
  return SECRET_ENDING.test(joined) || SECRET_ALONE.test(joined) || SECRET_LAST_WORDS.has(words.at(-1) ?? '')
}

function hasStrongWord(name: string, words: string[]): boolean {
  // A sentence or a file's name can be a key too, and merely mentions the word.
  if (/[\s/]/.test(name)) return false
  const at = words.findLastIndex(word => STRONG_WORDS.has(word))
  return at >= 0 && !words.slice(at + 1).some(word => METADATA.has(word))
}

/** Digits only part words, so `password2` is `password`. */
function wordsOf(name: string): string[] {
  const words = name.match(/[A-Z]+(?![a-z])|[A-Z]?[a-z]+/g) ?? []
  return words.map(word => word.toLowerCase())
}

function plain(name: string): string {
  return name.toLowerCase().replace(/[^a-z\d]/g, '')
}

import { firstHeader, headerText, type HeaderPairs } from '#shared/headers.ts'
import { titleOf, type Rpc } from '#shared/rpc.ts'

const MAX_LENGTH = 80
const MAX_PARSED_BYTES = 64 * 1024

interface Evidence {
  /** The value of the header that gave the sender away. */
  value: string
  body: Buffer
}

type Sender = [name: string, event?: (evidence: Evidence) => string | undefined]

const headerValue = ({ value }: Evidence): string => headerText(value)
const jsonField = (...path: string[]) => ({ body }: Evidence): string | undefined => stringAt(body, path)

/** By the header that tells each apart, the more specific first: Gitea also sends GitHub's. */
const SENDERS = new Map<string, Sender>([
  ['x-gitea-event', ['Gitea', headerValue]],
  ['x-github-event', ['GitHub', ({ value, body }) => [value, leadingField(body, /^\s*\{\s*"action"\s*:\s*"([\w.-]+)"/)].filter(Boolean).join('.')]],
  ['x-gitlab-event', ['GitLab', headerValue]],
  ['x-event-key', ['Bitbucket', headerValue]],
  ['x-shopify-topic', ['Shopify', headerValue]],
  ['shopify-topic', ['Shopify', headerValue]],
  ['linear-event', ['Linear', headerValue]],
  ['sentry-hook-resource', ['Sentry', headerValue]],
  ['x-amz-sns-message-type', ['Amazon SNS', headerValue]],
  ['ce-type', ['CloudEvents', headerValue]],
  ['stripe-signature', ['Stripe', jsonField('type')]],
  ['paddle-signature', ['Paddle', jsonField('event_type')]],
  ['x-zm-signature', ['Zoom', jsonField('event')]],
  ['x-slack-signature', ['Slack', ({ body }) => stringAt(body, ['event', 'type']) ?? stringAt(body, ['type']) ?? formField(body, 'command')]],
  ['x-twilio-signature', ['Twilio', ({ body }) => formField(body, 'MessageStatus') ?? formField(body, 'SmsStatus') ?? formField(body, 'CallStatus')]],
  ['x-signature-ed25519', ['Discord', jsonField('data', 'name')]],
  ['svix-signature', ['Svix', jsonField('type')]],
  ['webhook-signature', ['Standard Webhooks', jsonField('type')]],
])
const RANKS = new Map([...SENDERS.keys()].map((header, rank) => [header, rank]))

/** What a request says that it is. Anybody can send these headers, so a label proves nothing. */
export function labelOf(headers: HeaderPairs, body: Buffer): string | undefined {
  let telling: string | undefined
  for (const [sentName] of headers) {
    const name = sentName.toLowerCase()
    if ((RANKS.get(name) ?? Infinity) < (RANKS.get(telling ?? '') ?? Infinity)) telling = name
  }
  // Every capture comes this way, so an unknown sender's JSON is glanced at, not parsed.
  if (!telling) return leadingField(body, /^\s*\{\s*"(?:type|event|event_type)"\s*:\s*"([\w.:/-]+)"/)?.slice(0, MAX_LENGTH)

  const [name, eventOf] = SENDERS.get(telling) ?? []
  return [name, eventOf?.({ value: firstHeader(headers, telling) ?? '', body })].filter(Boolean).join(' · ').slice(0, MAX_LENGTH)
}

export function labelOfCall(rpc: Rpc): string {
  return titleOf(rpc).slice(0, MAX_LENGTH)
}

function leadingField(body: Buffer, pattern: RegExp): string | undefined {
  return pattern.exec(body.toString('latin1', 0, 120))?.[1]
}

function stringAt(body: Buffer, path: string[]): string | undefined {
  try {
    const found = path.reduce<unknown>((value, key) => (value as Record<string, unknown>)[key], JSON.parse(body.toString('utf8', 0, MAX_PARSED_BYTES)))
    return typeof found === 'string' ? found : undefined
  }
  catch {
    return undefined
  }
}

function formField(body: Buffer, name: string): string | undefined {
  return new URLSearchParams(body.toString('utf8', 0, MAX_PARSED_BYTES)).get(name) ?? undefined
}

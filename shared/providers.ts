/** The senders whose signatures Tapline checks, and what each of them calls the secret. */
export const PROVIDERS = {
  'github': { label: 'GitHub', secret: 'The webhook\'s secret' },
  'gitlab': { label: 'GitLab', secret: 'The secret token, or the signing token (whsec_…)' },
  'stripe': { label: 'Stripe', secret: 'The endpoint\'s signing secret (whsec_…)' },
  'slack': { label: 'Slack', secret: 'The app\'s signing secret' },
  'shopify': { label: 'Shopify', secret: 'The app\'s client secret, or the key on the store\'s Webhooks page' },
  'standard-webhooks': { label: 'Standard Webhooks', secret: 'The signing secret (whsec_…) or public key (whpk_…). Svix senders use this too' },
  'twilio': { label: 'Twilio', secret: 'The account\'s auth token, or the shared key' },
  'discord': { label: 'Discord', secret: 'The application\'s public key' },
  'paddle': { label: 'Paddle', secret: 'The destination\'s secret key (pdl_ntfset_…)' },
  'zoom': { label: 'Zoom', secret: 'The app\'s secret token' },
  'meta': { label: 'Meta', secret: 'The app secret' },
  'hmac': { label: 'Any HMAC', secret: 'The key, as text' },
} as const

export type ProviderName = keyof typeof PROVIDERS

export const PROVIDER_NAMES = Object.keys(PROVIDERS) as ProviderName[]
export const HASHES = ['sha1', 'sha256', 'sha512'] as const
export const SIGNATURE_ENCODINGS = ['hex', 'base64'] as const

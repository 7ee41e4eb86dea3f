import { createRequire } from 'node:module'

// The package is one JSON file, which its own types do not describe.
const definitions = createRequire(import.meta.url)('@octokit/webhooks-examples') as { examples: object[] }[]

/** GitHub's own examples of every kind of webhook, without spaces between the tokens, as GitHub sends them. */
export const GITHUB_PAYLOADS = definitions.flatMap(({ examples }) => examples.map(example => JSON.stringify(example)))

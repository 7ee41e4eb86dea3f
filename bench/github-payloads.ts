import definitions from '@octokit/webhooks-examples' with { type: 'json' }

/** GitHub's own examples of every kind of webhook, without spaces between the tokens, as GitHub sends them. */
export const GITHUB_PAYLOADS = definitions.flatMap(({ examples }) => examples.map(example => JSON.stringify(example)))

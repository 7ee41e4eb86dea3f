import { createHmac } from 'node:crypto'
import definitions from '@octokit/webhooks-examples' with { type: 'json' }
import { expect, it } from 'vitest'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()
const sign = body => `sha256=${createHmac('sha256', 'secret').update(body).digest('hex')}`

it('has examples to send', () => {
  expect(definitions.length).toBeGreaterThan(50)
})

it.each(definitions.map(({ name, examples }) => [name, examples]))('keeps every %s payload so that its signature still holds', async (name, examples) => {
  for (const example of examples) {
    const body = JSON.stringify(example)
    const request = await the.endpoint.capture({ headers: { 'Content-Type': 'application/json', 'X-GitHub-Event': name, 'X-Hub-Signature-256': sign(body) }, body })
    expect(request.rawHeaders).toEqual(expect.arrayContaining([['X-GitHub-Event', name], ['X-Hub-Signature-256', sign(await request.bytes())]]))
    expect(await request.view()).toMatchObject({ text: body, isBinary: false, truncated: false })
  }
})

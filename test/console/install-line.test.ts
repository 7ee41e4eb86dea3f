import { describe, expect, it } from 'vitest'
import { send } from '../support/client.ts'
import { button, choose, clipboardOf, DESKTOP, PHONE, pick, untilLive, useBrowser } from '../support/console.ts'
import { useProxy } from '../support/proxy.ts'
import { screenChecks } from '../support/screens.ts'

const the = useProxy()
const visit = useBrowser()

describe.each([['desktop', DESKTOP], ['phone', PHONE]])('on a %s', (size, options) => {
  const { check } = screenChecks(size, options)

  it('puts the install line before each snippet that runs the command, and before no other', async () => {
    const page = await visit(the.client, options)
    await untilLive(page)
    await choose(page, 'Endpoint actions', 'Record what a program sends')
    const lines = page.getByTestId('install-line')
    for (const snippet of ['A whole shell', 'A browser', 'One command']) {
      await pick(page, 'Connect', snippet)
      await expect.poll(() => lines.count()).toBe(1)
    }
    await check(page, 'install-line')
    await button(page, 'Copy install line').click()
    const copied = await clipboardOf(page)
    expect(copied).toBe(`npm install --global --allow-remote=all ${the.server.url}/cli/tapline.tgz`)
    expect((await send(copied.split(' ').at(-1))).status).toBe(200)

    await pick(page, 'Connect', 'Without the tapline command')
    await expect.poll(() => lines.count()).toBe(0)
  })
})

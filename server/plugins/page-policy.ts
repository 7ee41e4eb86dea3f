import { randomBytes } from 'node:crypto'
import { setResponseHeader } from 'h3'
import { defineNitroPlugin } from 'nitropack/runtime'

/** The console's content security policy. Scripts go by nonce, not by origin, because any tenant can serve a script from this origin. */
export default defineNitroPlugin(({ hooks }) => {
  if (import.meta.dev) return
  hooks.hook('render:response', (response, { event }) => {
    if (typeof response.body !== 'string') return
    const nonce = randomBytes(16).toString('base64')
    response.body = response.body.replace(/<(?:script|link)\b/g, `$& nonce="${nonce}"`)
    delete response.headers?.['x-powered-by']
    setResponseHeader(event, 'Content-Security-Policy', [
      `default-src 'self'`,
      `script-src 'nonce-${nonce}' 'strict-dynamic'`,
      `style-src 'self' 'unsafe-inline'`,
      `img-src 'self' data: blob:`,
      `font-src 'self' data:`,
      `object-src 'none'`,
      `base-uri 'none'`,
      `form-action 'self'`,
      `frame-ancestors 'none'`,
    ].join('; '))
  })
})

import { describe, expect, it } from 'vitest'
import { expectRefusal, JSON_TYPE } from '../../support/client.ts'
import { useSharedServer } from '../../support/shared-server.ts'

const the = useSharedServer()

const use = (body, headers = null) => the.endpoint.patch({ enabled: true, responseTemplate: true, body, headers })

async function fill(template, options = {}, suffix = '') {
  await use(template)
  return (await the.endpoint.send(options, suffix)).text
}

describe('a template', () => {
  it('sees the request, and what it gave is stored', async () => {
    await use('{{ method }} {{ path }} {{ query.a }} {{ query.b[1] }} {{ headers.x-who }} {{ headers["X-Who"] }} {{ json.user.name | upcase }} {{ body | size }}', { 'X-Id': '{{ id }}', 'X-At': '{{ now }}' })
    const reply = await the.endpoint.send({ method: 'PUT', headers: { ...JSON_TYPE, 'X-Who': 'me' }, body: '{"user":{"name":"é"}}' }, '/a/b?a=1+2&b=x&b=y')
    const request = await the.endpoint.latest()
    expect([reply.text, reply.headers['x-id'], String(await request.answer())]).toEqual(['PUT /a/b 1 2 y me me É 21', request.id, reply.text])
    expect(Math.abs(Date.parse(reply.headers['x-at']) - Date.parse(request.createdAt))).toBeLessThan(60_000)
    expect(await fill('{{ form.user }}', { headers: { 'Content-Type': 'application/x-www-form-urlencoded' }, body: 'user=a%26b' })).toBe('a&b')
  })

  it('keeps the digits of a long number', async () => {
    const body = '{"id":12345678901234567891,"in":[{"n":-0.12345678901234567891}],"small":2}'
    expect(await fill('{{ json.id }} {{ json.id | json }} {{ json.id | append: "!" }} {{ json.small | plus: 1 }} {{ json | json }} {{ json.in }}', { body }))
      .toBe(`12345678901234567891 12345678901234567891 12345678901234567891! 3 ${body} [{"n":-0.12345678901234567891}]`)
  })

  it('writes null for what is missing, so that JSON stays JSON', async () => {
    expect(await fill('[{{ json.id | json }},{{ query.a | json }},{{ nil | json }},{{ json.no | json }}]', { body: '{"no":false}' })).toBe('[null,null,null,false]')
  })

  it('is text like any other until it is turned on, and a request\'s text is never a template', async () => {
    await the.endpoint.patch({ enabled: true, body: '{{ method' })
    expect((await the.endpoint.send()).text).toBe('{{ method')
    expectRefusal(await the.client.call('PATCH', the.endpoint.api, { responseTemplate: true }), 400, /the body is not valid Liquid/)
    expect(await fill('{{ body }}|{{ json.a }}|{{ headers.constructor }}{{ query.__proto__ }}', { body: '{{ id }}' })).toBe('{{ id }}||')
  })

  it.each([
    ['a\n {% if %}', /the body is not valid Liquid at line 2/],
    ['{% for a in b %}', /not closed/],
    ['{{ body | shout }}', /undefined filter: shout/],
    ['{% include "package.json" %}', /tag "include" not found/],
    ['{% liquid\nrender "package.json" %}', /tag "render" not found/],
  ])('is refused when saved: %j', async (body, message) => {
    expectRefusal(await the.client.call('PATCH', the.endpoint.api, { responseTemplate: true, body }), 400, message)
  })

  it.each([
    ['loops for long', '{% assign all = (1..20000) %}{% for a in all %}{% for b in all %}{% endfor %}{% endfor %}', /takes too long/],
    ['makes a huge range', '{% for a in (1..900000000) %}{% endfor %}', /too much memory/],
    ['doubles its output', '{% assign a = "é€" %}{% for n in (1..28) %}{% capture a %}{{ a }}{{ a }}{% endcapture %}{% endfor %}{% if a contains "x" %}{% endif %}', /too much memory/],
    ['doubles a list', '{% assign a = body | split: "," %}{% for n in (1..40) %}{% assign a = a | push: a %}{% endfor %}{{ a | upcase }}', /too much memory|takes too long/],
    ['writes too much', '{% for n in (1..1100) %}{{ body }}{% endfor %}', /larger than the limit of 1 MiB/],
    ['fails', '{{ body | split: "" | where_exp: "a", "a | nope" }}', /template of the body failed at line 1/],
  ])('that %s still captures, and records why', async (_, template, reason) => {
    await use(template)
    expectRefusal(await the.endpoint.send({ body: 'x'.repeat(1000) }), 500, /is stored, but the endpoint's response template failed/)
    expect(await the.endpoint.latest()).toMatchObject({ contentLength: 1000, response: { status: 500, error: expect.stringMatching(reason) } })
    expect(await fill('{{ method }}')).toBe('POST')
  })

  it('cannot add a header or set our cookie through a value', async () => {
    await use('', { 'X-Echo': '{{ query.a }}', 'Set-Cookie': '{{ query.cookie }}' })
    expect((await the.endpoint.send({}, '?a=1%0D%0AX-Evil:1')).status).toBe(500)
    expect((await the.endpoint.latest()).response.error).toMatch(/gave the header X-Echo a line break/)
    const { headers } = await the.endpoint.send({}, '?a=%E2%82%AC&cookie=session%3Dx')
    expect([Buffer.from(headers['x-echo'], 'latin1').toString(), headers['set-cookie']]).toEqual(['€', undefined])
  })

  it('is previewed against a stored request, saved or not', async () => {
    const { route } = await the.endpoint.capture({ body: '{"id":12345678901234567891}' })
    await use('saved {{ json.id }}', { A: '{{ method }}' })
    const preview = given => the.client.call('POST', `${route}/preview`, given)
    expect((await preview({})).json).toEqual({ rawHeaders: [['A', 'POST']], body: 'saved 12345678901234567891' })
    expect((await preview({ body: 'draft {{ path }}', headers: null })).json).toEqual({ rawHeaders: [], body: 'draft /' })
    expectRefusal(await preview({ body: '{% nope %}' }), 400, /line 1, column 1: tag "nope" not found/)
  })
})

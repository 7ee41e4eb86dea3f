import { once } from 'node:events'
import http from 'node:http'
import net from 'node:net'
import { expect } from 'vitest'
import { afterwards } from './scratch.ts'

export const JSON_TYPE = { 'Content-Type': 'application/json' }
export const ALL_BYTES = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte))

/** One exchange on its own connection. Unlike fetch, it adds and decodes nothing. */
export async function send(url, { method = 'GET', headers = {}, body = undefined, path = undefined } = {}) {
  const length = body === undefined ? {} : { 'Content-Length': Buffer.byteLength(body) }
  const request = http.request(url, { method, headers: { ...length, ...headers }, agent: false, ...path && { path } }).end(body)
  const [response] = await once(request, 'response')
  request.on('error', () => {})
  const bytes = Buffer.concat(await response.toArray())
  return {
    status: response.statusCode,
    headers: response.headers,
    rawHeaders: response.rawHeaders,
    bytes,
    text: bytes.toString(),
    get json() { return JSON.parse(bytes.toString()) },
  }
}

/** A bare socket to a server, which gathers what comes back as Latin-1. */
export async function connect(server) {
  const socket = net.connect({ port: server.port, host: '127.0.0.1', allowHalfOpen: true })
  afterwards(() => socket.destroy())
  await once(socket, 'connect')
  const wire = {
    socket,
    received: '',
    isClosed: false,
    write: (...parts) => socket.write(Buffer.concat(parts.map(part => typeof part === 'string' ? Buffer.from(part, 'latin1') : part))),
    statuses: () => [...wire.received.matchAll(/HTTP\/1\.1 (\d{3}) /g)].map(match => Number(match[1])),
    async until(pattern) {
      await expect.poll(() => wire.received, { interval: 2 }).toMatch(pattern)
      return wire.received
    },
  }
  socket.on('data', data => wire.received += data.toString('latin1')).on('error', () => {})
  for (const ending of ['end', 'close']) socket.on(ending, () => wire.isClosed = true)
  return wire
}

/** Writes bytes and returns the head of the final answer. */
export async function sendRaw(server, ...parts) {
  const wire = await connect(server)
  wire.write(...parts)
  return wire.until(/HTTP\/1\.1 [2-5][^]*\r\n\r\n/).finally(() => wire.socket.destroy())
}

/** A caller with a cookie jar: one tenant. */
export class Client {
  cookies = new Map()

  constructor(server) {
    this.server = server
  }

  get cookie() {
    return [...this.cookies].map(pair => pair.join('=')).join('; ')
  }

  async call(method, route, body = undefined, headers = {}) {
    const isJson = typeof body === 'object' && !Buffer.isBuffer(body)
    const reply = await send(this.server.url + route, {
      method,
      body: isJson ? JSON.stringify(body) : body,
      headers: { ...this.cookies.size > 0 && { Cookie: this.cookie }, ...isJson && JSON_TYPE, ...headers },
    })
    for (const line of reply.headers['set-cookie'] ?? []) this.cookies.set(...line.split(';')[0].split('='))
    return reply
  }

  async ok(method, route, body = undefined, headers = {}) {
    const reply = await this.call(method, route, body, headers)
    if (reply.status >= 300) throw new Error(`${method} ${route} gave ${reply.status}: ${reply.text}`)
    return reply
  }

  async get(route) {
    return (await this.ok('GET', route)).json
  }

  async endpoint(settings = undefined) {
    return new Endpoint(this, (await this.ok('POST', '/api/token', settings)).json)
  }

  async newKey(readOnly = false) {
    return (await this.ok('POST', '/api/keys', { name: 'test', readOnly })).json
  }

  async stream(route = '/api/events', headers = {}) {
    const request = http.get(this.server.url + route, { headers: { Cookie: this.cookie, ...headers }, agent: false }).on('error', () => {})
    afterwards(() => request.destroy())
    const [response] = await once(request, 'response')
    const stream = {
      response,
      text: '',
      events: [],
      lastId: undefined,
      isClosed: false,
      close: () => request.destroy(),
      urls: () => stream.events.filter(event => event.type === 'request.received').map(event => event.request.url.split('?')[1]),
    }
    let pending = ''
    response.setEncoding('utf8').on('error', () => {}).on('close', () => stream.isClosed = true).on('data', (text) => {
      stream.text += text
      const frames = (pending + text).split('\n\n')
      pending = frames.pop()
      for (const frame of frames) {
        stream.lastId = /^id: (.*)$/m.exec(frame)?.[1] ?? stream.lastId
        const data = /^data: (.*)$/ms.exec(frame)?.[1]
        if (data) stream.events.push(JSON.parse(data))
      }
    })
    return stream
  }
}

class Endpoint {
  constructor(client, token) {
    Object.assign(this, token, { client, api: `/api/token/${token.id}`, target: `/api/payload/${token.id}` })
  }

  async patch(changes) {
    return (await this.client.ok('PATCH', this.api, changes)).json
  }

  send(options = {}, suffix = '') {
    const { url } = this.client.server
    return send(url, { method: 'POST', ...options, path: new URL(url).pathname.replace(/\/$/, '') + this.target + suffix })
  }

  /** Sends a request, and returns it as it was stored. */
  async capture(options = {}, suffix = '') {
    await this.send(options, suffix)
    return this.latest()
  }

  async ingest(file, query = '') {
    await this.client.ok('POST', `${this.api}/ingest${query}`, file, { 'Content-Type': 'message/http' })
    return this.latest()
  }

  async list(query = '') {
    return (await this.client.get(`${this.api}/requests${query}`)).map((request) => {
      const route = `${this.api}/requests/${request.id}`
      return Object.defineProperties(request, Object.fromEntries(Object.entries({
        route,
        view: () => this.client.get(`${route}/body`),
        bytes: async () => (await this.client.ok('GET', `${route}/body/download`)).bytes,
        answer: async () => (await this.client.ok('GET', `${route}/response/body/download`)).bytes,
        deliveries: () => this.client.get(`${route}/deliveries`),
        replay: async given => (await this.client.ok('POST', `${route}/replay`, given)).json,
        raw: async () => (await this.client.ok('GET', `${route}/raw?download=1`)).bytes,
      }).map(([name, value]) => [name, { value }])))
    })
  }

  async latest() {
    return (await this.list('?limit=1'))[0]
  }

  /** The queries of the stored requests, newest first. Tests number their requests that way. */
  async urls(query = '') {
    return (await this.list(query)).map(request => request.url.split('?')[1])
  }

  /** Sends the requests ?1 to ?count down one connection, without waiting for the answers in between. */
  async flood(count, body = '', from = 1) {
    const wire = await connect(this.client.server)
    wire.write(...range(count, from).map(n => `POST ${this.target}?${n} HTTP/1.1\r\nHost: x\r\nContent-Length: ${body.length}\r\n\r\n${body}`))
    await expect.poll(() => wire.statuses().length).toBe(count)
    wire.socket.destroy()
    return wire.statuses()
  }
}

export const bearer = ({ key }) => ({ Authorization: `Bearer ${key}` })

export function range(count, from = 1) {
  return Array.from({ length: count }, (_, index) => String(from + index))
}

export function expectRefusal(reply, statusCode, message) {
  const { fields, ...body } = reply.json
  // A field's own message is for a form, and must say nothing that the whole message does not.
  for (const field of fields ?? []) {
    expect(field).toEqual({ path: expect.stringMatching(/\S/), message: expect.stringMatching(/\S/) })
    expect(body.message.toLowerCase()).toContain(field.message.toLowerCase())
  }
  expect({ status: reply.status, type: reply.headers['content-type'], body })
    .toEqual({ status: statusCode, type: 'application/json; charset=utf-8', body: { statusCode, message: expect.stringMatching(message) } })
}

// Required through NODE_OPTIONS by every Node process of a test run, so that none of them asks a name server anything.
// It is plain CommonJS because some of them run on the machine's own Node, which may be too old for TypeScript.
const dns = require('node:dns')
const { syncBuiltinESMExports } = require('node:module')
const { isIP } = require('node:net')

const LOCALHOST = /(?:^|\.)localhost\.?$/i
const LOOPBACK_SERVER = /^(?:127\.|::1$|\[::1\])/
const QUERY = /^(?:resolve|reverse$|lookupService$)/

/** Resolvers that a test has pointed at a name server of its own. The system's may be on loopback too, but passes queries on. */
const redirected = new WeakSet()

function refusal(hostname) {
  const error = new Error(`ENOTFOUND ${hostname}: tests look up no outside name`)
  return Object.assign(error, { code: 'ENOTFOUND', syscall: 'getaddrinfo', hostname })
}

function refuseByCallback(hostname, ...rest) {
  process.nextTick(rest.at(-1), refusal(hostname))
}

function refuseByPromise(hostname) {
  return Promise.reject(refusal(hostname))
}

/** Even localhost is answered here, because the system asks DNS for whatever its hosts file lacks. */
function addressOf(hostname, options) {
  if (!hostname || isIP(hostname)) return hostname
  if (!LOCALHOST.test(hostname)) return undefined
  const family = options?.family ?? options
  return family === 6 || family === 'IPv6' ? '::1' : '127.0.0.1'
}

function guardLookup(api, refuse) {
  const { lookup } = api
  api.lookup = (hostname, ...rest) => {
    const address = addressOf(hostname, rest[0])
    if (hostname && !address) return refuse(hostname, ...rest)
    return lookup(address, ...rest)
  }
  // A symbol tells util.promisify what the callback's arguments are called.
  for (const symbol of Object.getOwnPropertySymbols(lookup)) api.lookup[symbol] = lookup[symbol]
}

function guardQueries(owner, refuse) {
  for (const name of Object.getOwnPropertyNames(owner).filter(name => QUERY.test(name))) {
    const query = owner[name]
    owner[name] = function (...args) {
      return redirected.has(this) ? query.apply(this, args) : refuse(...args)
    }
  }
}

function noteRedirects(prototype) {
  const { setServers } = prototype
  prototype.setServers = function (servers) {
    setServers.call(this, servers)
    if (servers.every(server => LOOPBACK_SERVER.test(server))) redirected.add(this)
    else redirected.delete(this)
  }
}

for (const [api, refuse] of [[dns, refuseByCallback], [dns.promises, refuseByPromise]]) {
  guardLookup(api, refuse)
  guardQueries(api, refuse)
  guardQueries(api.Resolver.prototype, refuse)
  noteRedirects(api.Resolver.prototype)
}
syncBuiltinESMExports()

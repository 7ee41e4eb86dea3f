// Which code may import which, types included. docs/architecture.md gives the reasons.

/** Each part of the server imports only those before it. Parts on one line are one layer. */
const LAYERS = [
  ['base'],
  ['inspect'],
  ['formats'],
  ['store'],
  ['events'],
  ['outbound'],
  ['analysis'],
  ['core.ts'],
  ['identity'],
  ['record'],
  ['flow'],
  ['features'],
  ['operations'],
  ['transports'],
  ['api', 'routes', 'middleware', 'plugins'],
  ['main'],
]

/** All that the command line may take from the server. */
const ENTRIES = [
  'base/(errors|layout|log|time|turns)',
  'base/config/(allowance|config|environment|store-location)',
  'formats/raw-http/write',
  'inspect/(label|mask-body)',
  'inspect/rpc/(message|recognise|skim)',
  'main/migration/migrate',
  'outbound/(client|delivery|dialer|failures|outgoing)',
  'store/backup/(backup|format|restore)',
  'transports/stdio/line',
]

const inServer = parts => `^server/(${parts.map(part => part.includes('.') ? part.replace('.', '\\.') : `${part}/`).join('|')})`
const rule = (name, from, to) => ({ name, severity: 'error', from, to })

export default {
  forbidden: [
    rule('no-circle', {}, { circular: true }),
    rule('no-missing-file', {}, { couldNotResolve: true, path: '^(\\.|#server/|#shared/)' }),
    rule('every-part-has-a-layer', { path: '^server/', pathNot: inServer(LAYERS.flat()) }, {}),
    ...LAYERS.slice(0, -1).map((parts, index) =>
      rule(`${parts[0]}-imports-only-earlier-layers`, { path: inServer(parts) }, { path: inServer(LAYERS.slice(index + 1).flat()) })),
    ...['features', 'transports'].map(layer =>
      rule(`${layer}-stand-apart`, { path: `^server/${layer}/([^/]+)/` }, { path: `^server/${layer}/`, pathNot: `^server/${layer}/$1/` })),
    rule('only-the-store-knows-sql',
      { path: '^(server|cli)/', pathNot: '^server/(store/|main/migration/inspector-store)' },
      { path: '^server/store/(queries|sqlite|postgres)/|node_modules/(@types/)?(drizzle-orm|better-sqlite3|pg)/' }),
    rule('the-server-needs-no-client', { path: '^server/' }, { path: '^(cli|client|components|composables|utils)/' }),
    rule('shared-stands-alone', { path: '^shared/' }, { path: '^(server|cli|client|components|composables|utils)/' }),
    rule('clients-need-no-server', { path: '^(client|components|composables|pages|utils)/' }, { path: '^(server|cli)/' }),
    rule('the-command-takes-named-entries', { path: '^cli/' }, { path: '^server/', pathNot: `^server/(${ENTRIES.join('|')})\\.ts$` }),
  ],
  options: {
    doNotFollow: { path: 'node_modules' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['import', 'node', 'default'] },
  },
}

<script setup lang="ts">
import { useLocalStorage } from '@vueuse/core'
import type { ApiEndpoint } from '#shared/api.ts'
import type { EndpointChanges } from '#shared/endpoint-settings.ts'
import { TOOL_CALL_APPROVAL } from '#shared/rule-presets.ts'
import { withApproval, withoutApproval } from '#shared/rules/approval.ts'

const props = defineProps<{ endpoint: Endpoint, hasStdioTraffic: boolean }>()
const emit = defineEmits<{ close: [] }>()

const TRANSPORTS = [
  { value: 'http', label: 'It has a URL', description: 'Streamable HTTP, or the older HTTP+SSE. The client calls the capture URL in its place.' },
  { value: 'stdio', label: 'The client starts it', description: 'Over stdio. The client starts "tapline wrap" in its place.' },
]

const { id, forward, redact, rules, payloadUrl, friendlyId, requestCount } = props.endpoint
const isProxy = forward?.mode === 'proxy'
const hadRule = rules.some(({ name }) => name === TOOL_CALL_APPROVAL.rule.name)

// Wrapping a server takes no setting, so until its first call only this browser may know of it.
const savedTransport = useLocalStorage(`tapline-mcp-transport-${id}`, '', { writeDefaults: false })
const isWrapped = !isProxy && (props.hasStdioTraffic || hadRule || savedTransport.value === 'stdio')
const isUnused = !isProxy && !isWrapped && requestCount === 0 && !savedTransport.value

const transport = ref(isWrapped ? 'stdio' : 'http')
const url = ref(isProxy ? forward.url : '')
const masks = ref(isUnused || redact !== false)
const asks = ref(hadRule)
const stopsProxying = computed(() => isProxy && transport.value === 'stdio')

const snippet = computed(() => JSON.stringify({
  mcpServers: {
    'my-server': transport.value === 'http'
      ? { type: url.value.endsWith('/sse') ? 'sse' : 'http', url: payloadUrl }
      : { command: 'tapline', args: ['wrap', friendlyId, '--', 'npx', 'my-server'] },
  },
}, undefined, 2).replace(/\[[^\]]*\]/, list => list.replace(/\s+/g, ' ').replace(/^\[ | \]$/g, edge => edge.trim())))

function settings(): EndpointChanges {
  const changes: EndpointChanges = { redact: masks.value && (redact || true) }
  if (transport.value === 'http') changes.forward = { url: url.value, mode: 'proxy' }
  if (stopsProxying.value) changes.forward = null
  return changes
}

function changesToRules(current: ApiEndpoint): EndpointChanges {
  if (!asks.value && !hadRule) return {}
  const changed = asks.value ? withApproval(current, TOOL_CALL_APPROVAL) : withoutApproval(current, TOOL_CALL_APPROVAL)
  return isSameJson(changed.rules, current.rules) ? {} : changed
}

const form = useSettingsForm(props.endpoint, settings, changesToRules)

// The other transport is often chosen only to read its snippet, which is no work to lose.
const edits = (): unknown[] => [url.value, masks.value, asks.value]
const unedited = edits()
const isChanged = (): boolean => !isSameJson(edits(), unedited)

async function save(): Promise<void> {
  await form.save()
  savedTransport.value = transport.value
}
</script>

<template>
  <AppFormDialog title="MCP server" description="Tapline stands between a client and its server, and keeps each call with its result." action="Save" :submit="save" :is-changed wide @done="emit('close')">
    <URadioGroup v-model="transport" legend="The server" :items="TRANSPORTS" :ui="{ fieldset: 'gap-y-2.5' }" />
    <AppField v-if="transport === 'http'" path="forward.url" label="Its URL" help="A private or local address must be in the server's OUTBOUND_ALLOW.">
      <UInput v-model="url" type="url" required placeholder="https://example.com/mcp" class="w-full font-mono" />
    </AppField>
    <UAlert v-if="stopsProxying" color="warning" variant="subtle" :description="`Saving stops the proxy to ${forward?.url}.`" class="wrap-anywhere" />
    <USwitch v-model="masks" label="Mask credentials in what is stored" :description="masks && !redact ? 'It is off now, and saving turns it on.' : undefined" />
    <USwitch v-model="asks" label="Ask me before each tool call" />
    <AppSnippet :text="snippet" label="For the client's settings" :help="transport === 'stdio' ? 'Put the server\'s own command after the --.' : undefined" />
    <SessionTerminalLogin v-if="transport === 'stdio'" />
  </AppFormDialog>
</template>
